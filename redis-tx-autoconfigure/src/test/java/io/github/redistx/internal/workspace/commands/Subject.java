package io.github.redistx.internal.workspace.commands;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.client.Session;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.spring.RedisTransaction;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.testing.ConnectionFactories;
import io.github.redistx.testing.RedisServer;
import io.lettuce.core.protocol.ProtocolVersion;
import org.awaitility.Awaitility;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.redis.connection.RedisClusterConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;

/** A Redis with an application for each way to run a transaction on it. */
final class Subject implements AutoCloseable {

	/** Scripts on this key join. */
	static final String SCRIPTED_KEY = "scripted";

	/** The same server, past the transactions. */
	final Oracle direct;

	private final boolean clustered;

	private final ConnectionFactories factories = new ConnectionFactories();

	private final Map<List<Object>, TestApplication> applications = new HashMap<>();

	Subject() {
		this(new Oracle(), false);
	}

	private Subject(Oracle direct, boolean clustered) {
		this.direct = direct;
		this.clustered = clustered;
	}

	/** A Cluster of one node, which keeps the slots apart as a larger one does. */
	static Subject cluster() {
		RedisServer node = RedisServer.start("--cluster-enabled", "yes", "--cluster-announce-ip", "127.0.0.1");
		node.admin().clusterAddSlots(IntStream.range(0, 16384).toArray());
		Awaitility.await()
			.atMost(Duration.ofMinutes(1))
			.until(() -> node.admin().clusterInfo().contains("cluster_state:ok"));
		return new Subject(new Oracle(node), true);
	}

	boolean isClustered() {
		return this.clustered;
	}

	/** Runs the steps in a transaction, and commits after the last action. */
	void commit(Setting setting, List<Program.Step> steps, Listener listener, Runnable last) {
		TestApplication app = application(setting);
		app.template((template) -> template.setIsolationLevel(setting.repeatable()
				? TransactionDefinition.ISOLATION_REPEATABLE_READ : TransactionDefinition.ISOLATION_DEFAULT))
			.executeWithoutResult((status) -> {
				Session session = RedisTransaction.current(RuntimeBackedManager.runtimeOf(app.manager));
				Deque<Runnable> savepoints = new ArrayDeque<>();
				for (Program.Step step : steps) {
					if (step instanceof Program.Run run) {
						run(run.commands(), session, status, listener);
					}
					else if (step instanceof Program.RollBack rollBack) {
						rollBack.unwind(savepoints).ifPresent(Runnable::run);
					}
					else {
						Object savepoint = status.createSavepoint();
						Runnable mirrored = listener.savepoint();
						savepoints.push(() -> {
							status.rollbackToSavepoint(savepoint);
							mirrored.run();
						});
					}
				}
				last.run();
			});
	}

	private static void run(List<Command> commands, Session session, TransactionStatus status, Listener listener) {
		List<Reply> replies;
		try {
			replies = (commands.size() == 1) ? List.of(session.execute(commands.get(0))) : session.executeAll(commands);
		}
		catch (InvalidDataAccessApiUsageException ex) {
			if (commands.size() == 1) {
				listener.refused(commands.get(0), ex);
			}
			else {
				// A refused pipeline leaves nothing behind, so its commands can run
				// again.
				commands.forEach((command) -> run(List.of(command), session, status, listener));
			}
			return;
		}
		for (int i = 0; i < commands.size(); i++) {
			listener.answered(commands.get(i), replies.get(i));
		}
	}

	private TestApplication application(Setting setting) {
		return this.applications.computeIfAbsent(List.of(setting.mode(), setting.protocol(), setting.replies()),
				(key) -> new TestApplication(connect(setting.protocol()), (settings) -> {
					settings.setCommitMode(setting.mode());
					settings.setReplies(setting.replies());
					settings.getKeys().setTransactional(List.of(SCRIPTED_KEY));
				}));
	}

	private LettuceConnectionFactory connect(ProtocolVersion protocol) {
		RedisServer server = this.direct.server;
		return this.factories.start(
				this.clustered ? new RedisClusterConfiguration(List.of(server.address())) : server.configuration(),
				Oracle.speaking(protocol));
	}

	@Override
	public void close() {
		this.applications.values().forEach(TestApplication::close);
		this.factories.close();
		this.direct.close();
	}

	record Setting(CommitMode mode, ProtocolVersion protocol, Replies replies, boolean repeatable) {

		static Setting draw(CommitMode mode, Random random) {
			return new Setting(mode, random.nextBoolean() ? ProtocolVersion.RESP2 : ProtocolVersion.RESP3,
					(random.nextInt(4) == 0) ? Replies.DEFERRED : Replies.IMMEDIATE, random.nextInt(4) == 0);
		}

	}

	/** Follows a transaction. */
	interface Listener {

		default void answered(Command command, Reply reply) {
		}

		default void refused(Command command, RuntimeException refusal) {
		}

		/** Gives the action for a rollback to this savepoint. */
		default Runnable savepoint() {
			return () -> {
			};
		}

	}

}
