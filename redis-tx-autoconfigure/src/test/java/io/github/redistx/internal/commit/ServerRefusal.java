package io.github.redistx.internal.commit;

import java.util.List;
import java.util.concurrent.CompletableFuture;

import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** The states in which a running Redis refuses writes, named as its errors name them. */
public enum ServerRefusal {

	OOM {
		@Override
		public Runnable begin(RedisServer server) {
			return configure(server, "maxmemory", "1", "0");
		}
	},

	MISCONF {
		@Override
		public Runnable begin(RedisServer server) {
			// The snapshot cannot be renamed to a directory.
			server.directory().resolve("dump.rdb").toFile().mkdir();
			server.admin().bgsave();
			eventually().until(() -> server.info("rdb_last_bgsave_status").equals("err")
					&& server.info("rdb_bgsave_in_progress").equals("0"));
			return configure(server, "save", "3600 1000000", "");
		}
	},

	READONLY {
		@Override
		public Runnable begin(RedisServer server) {
			TcpProxy absentPrimary = TcpProxy.to(server);
			absentPrimary.refuseConnections();
			server.admin().replicaof(absentPrimary.host(), absentPrimary.port());
			return () -> {
				server.admin().replicaofNoOne();
				absentPrimary.close();
			};
		}
	},

	NOREPLICAS {
		@Override
		public Runnable begin(RedisServer server) {
			return configure(server, "min-replicas-to-write", "1", "0");
		}
	},

	BUSY {
		@Override
		public Runnable begin(RedisServer server) {
			Runnable restore = configure(server, "lua-time-limit", "1", "5000");
			LettuceConnectionFactory other = server.connectionFactory();
			CompletableFuture<Void> script = inBackground(() -> assertThatThrownBy(
					() -> new StringRedisTemplate(other).execute(RedisScript.of("while true do end"), List.of())));
			eventually().untilAsserted(() -> assertThatThrownBy(server.admin()::dbsize).hasMessageContaining("BUSY"));
			return () -> {
				server.admin().scriptKill();
				script.join();
				other.destroy();
				restore.run();
			};
		}
	};

	/** Puts the server in this state, and gives the action that ends it. */
	public abstract Runnable begin(RedisServer server);

	private static Runnable configure(RedisServer server, String name, String value, String usual) {
		server.admin().configSet(name, value);
		return () -> server.admin().configSet(name, usual);
	}

}
