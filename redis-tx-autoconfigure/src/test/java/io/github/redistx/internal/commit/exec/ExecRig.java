package io.github.redistx.internal.commit.exec;

import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Participant;
import io.github.redistx.internal.commit.Prepared;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.transport.LibraryKeys;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.Workspace;
import io.github.redistx.internal.workspace.WorkspaceRules;
import io.github.redistx.internal.workspace.WorkspaceServices;
import io.github.redistx.internal.workspace.policy.KeyPolicies;
import io.github.redistx.internal.workspace.policy.KeyPolicy;
import io.github.redistx.internal.workspace.policy.PolicyWarnings;
import io.github.redistx.testing.ConnectionFactories;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.protocol.ProtocolVersion;

import org.springframework.data.redis.connection.RedisStandaloneConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * A committer behind a proxy, as a user who has only the commands that the docs list for
 * exec mode and those that the tests write with.
 */
final class ExecRig implements AutoCloseable {

	/** A write that Redis queues and then fails. */
	static final String FAILING = "INCR not-a-number";

	static final String LEAST_ACL = "+multi +exec +watch +unwatch +time +wait +type +dump +restore +rename +del"
			+ " +pttl +pexpire +pexpireat +persist +get +set +strlen +getrange +setrange +setbit +incrby +incrbyfloat"
			+ " +llen +lindex +lrange +lpos +lpush +rpush +lset +linsert +lrem +hmget +hgetall +hset +hdel +hincrby"
			+ " +hincrbyfloat +smismember +smembers +sadd +srem +zmscore +zrange +zrangestore +zadd +zincrby +zrem"
			+ " +xrange";

	/** For tests that sit it out. Nothing that must succeed may depend on it. */
	static final Duration SHORT_PATIENCE = Duration.ofMillis(500);

	final RedisServer server;

	final TcpProxy proxy;

	final AtomicInteger compensations = new AtomicInteger();

	final LettuceConnectionFactory factory;

	private final ConnectionFactories factories = new ConnectionFactories();

	private final Transport transport;

	private final ExecCommitter committer;

	ExecRig(RedisServer server) {
		this(server, ProtocolVersion.RESP3, 0, SHORT_PATIENCE);
	}

	ExecRig(RedisServer server, ProtocolVersion protocol, int replicas, Duration patience) {
		this.server = server;
		server.flush();
		server.call("SET", "not-a-number", "text");
		permit("reset on >secret ~* &* +@all -@scripting -@dangerous +restore");
		this.proxy = TcpProxy.to(server);
		RedisStandaloneConfiguration address = new RedisStandaloneConfiguration(this.proxy.host(), this.proxy.port());
		address.setUsername("app");
		address.setPassword("secret");
		this.factory = this.factories.start(address,
				(client) -> client.clientOptions(ClientOptions.builder().protocolVersion(protocol).build()));
		this.transport = new Transport(this.factory, patience);
		this.committer = new ExecCommitter(this.transport, new LibraryKeys("", () -> false),
				new Timing(Duration.ofSeconds(30), patience, patience), replicas, () -> new Monitor() {

					@Override
					public void compensated() {
						ExecRig.this.compensations.incrementAndGet();
					}

				});
	}

	void permit(String rules) {
		this.server.call(("ACL SETUSER app " + rules).split(" "));
	}

	/** Runs commands as another client, and gives the last reply. */
	Object other(String... commands) {
		Object reply = null;
		for (String command : commands) {
			reply = this.server.call(command.split(" "));
		}
		return reply;
	}

	/**
	 * Has the proxy run commands as another client after EXEC, before the compensation.
	 */
	Fault beforeCompensation(String... commands) {
		// The claim of a marker begins like a compensation.
		commit("DEL warm-up");
		return this.proxy.onRequestContaining("UNWATCH").run(() -> other(commands));
	}

	/**
	 * Commits with deferred replies, so that Redis is the first to check the commands.
	 */
	void commit(String... commands) {
		begin(true, commands).commit();
	}

	Transaction begin(boolean deferred, String... commands) {
		TransactionContext identity = new TransactionContext(UUID.randomUUID().toString(), List.of(), () -> {
		});
		Participant participant = this.committer.begin(identity);
		Workspace workspace = new Workspace(identity,
				new WorkspaceRules(false, false, deferred, false, false, 100_000, 1 << 28),
				new WorkspaceServices(new KeyPolicies(Map.of()), new PolicyWarnings((hazard) -> {
				}, false, Clock.systemUTC()), this.transport, new LibraryKeys("", () -> false), false,
						Clock.systemUTC()),
				participant.locks());
		for (String command : commands) {
			List<String> words = List.of(command.split(" "));
			workspace.execute(Command.of(words.get(0), words.subList(1, words.size())), KeyPolicy.UNNAMED);
		}
		return new Transaction(participant, workspace.changes());
	}

	/** Opens the connections, so that a fault strikes a commit and not a handshake. */
	void warmUp() {
		begin(false, "INCR warm-up").commit();
		other("DEL warm-up");
	}

	/** The state of the users' keys. */
	KeyspaceSnapshot snapshot() {
		markers().forEach((marker) -> other("DEL " + marker));
		return KeyspaceSnapshot.of(this.server);
	}

	List<String> markers() {
		return this.server.admin().keys("redis-tx:*");
	}

	void closeCommitter() {
		this.committer.close();
	}

	@Override
	public void close() {
		this.committer.close();
		this.transport.close();
		this.factories.close();
		this.proxy.close();
	}

	record Transaction(Participant participant, Changes changes) {

		void commit() {
			this.participant.commit(this.changes);
		}

		/** Prepares as for a SQL transaction, and lets the test end that. */
		void prepare(Consumer<Prepared> ending) {
			try {
				ending.accept(this.participant.prepare(this.changes, null));
			}
			finally {
				this.participant.end();
			}
		}

	}

}
