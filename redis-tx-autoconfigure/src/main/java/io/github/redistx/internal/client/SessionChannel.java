package io.github.redistx.internal.client;

import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Set;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Refusal;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisReactiveCommandsImpl;
import io.lettuce.core.StatefulRedisConnectionImpl;
import io.lettuce.core.api.push.PushListener;
import io.lettuce.core.api.reactive.RedisReactiveCommands;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.protocol.PushHandler;
import io.lettuce.core.protocol.RedisCommand;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * A Lettuce connection that writes to a session. Its blocking and reactive APIs, which
 * few transactions use, are built on demand.
 */
final class SessionChannel extends StatefulRedisConnectionImpl<byte[], byte[]> {

	private static final ClientOptions OPTIONS = ClientOptions.create();

	private static final Set<String> CHANGING_THE_CONNECTION = Set.of("SELECT", "SUBSCRIBE", "PSUBSCRIBE",
			"SSUBSCRIBE");

	private @Nullable RedisCommands<byte[], byte[]> blocking;

	SessionChannel(SessionWriter writer, Duration timeout) {
		super(writer, new NoPushes(), ByteArrayCodec.INSTANCE, timeout);
		setOptions(OPTIONS);
	}

	static InvalidDataAccessApiUsageException refusalOf(String name) {
		return Refusal.of(Command.of(name), "it needs a connection of its own");
	}

	/** Refuses before Lettuce counts the command as part of a MULTI block. */
	@Override
	protected <T> RedisCommand<byte[], byte[], T> preProcessCommand(RedisCommand<byte[], byte[], T> command) {
		String name = PendingCommand.nameOf(command);
		if (CHANGING_THE_CONNECTION.contains(name)) {
			throw refusalOf(name);
		}
		return super.preProcessCommand(command);
	}

	@Override
	public RedisCommands<byte[], byte[]> sync() {
		if (this.blocking == null) {
			this.blocking = super.newRedisSyncCommandsImpl();
		}
		return this.blocking;
	}

	@Override
	public RedisReactiveCommands<byte[], byte[]> reactive() {
		return super.newRedisReactiveCommandsImpl();
	}

	@Override
	protected @Nullable RedisCommands<byte[], byte[]> newRedisSyncCommandsImpl() {
		return null;
	}

	@Override
	protected @Nullable RedisReactiveCommandsImpl<byte[], byte[]> newRedisReactiveCommandsImpl() {
		return null;
	}

	private static final class NoPushes implements PushHandler {

		@Override
		public void addListener(PushListener listener) {
		}

		@Override
		public void removeListener(PushListener listener) {
		}

		@Override
		public Collection<PushListener> getPushListeners() {
			return List.of();
		}

	}

}
