package io.github.redistx.benchmarks;

import io.github.redistx.CommitMode;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.Replies;

/** Who runs a workload. */
public enum Contender {

	SCRIPT, SCRIPT_DEFERRED, EXEC, SPRING_DATA, REDISSON, LUA;

	Client connect() {
		return switch (this) {
			case SPRING_DATA -> new SpringDataClient();
			case REDISSON -> new RedissonTransactionClient();
			case LUA -> new LuaClient();
			default -> new RedisTxClient(settings());
		};
	}

	RedisTransactionSettings settings() {
		RedisTransactionSettings settings = new RedisTransactionSettings();
		settings.setCommitMode((this == EXEC) ? CommitMode.EXEC : CommitMode.SCRIPT);
		settings.setReplies((this == SCRIPT_DEFERRED) ? Replies.DEFERRED : Replies.IMMEDIATE);
		return settings;
	}

}
