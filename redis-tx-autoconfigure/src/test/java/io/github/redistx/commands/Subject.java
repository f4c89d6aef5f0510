package io.github.redistx.commands;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.command.Command;
import io.github.redistx.internal.command.Reply;
import io.github.redistx.internal.connection.Session;
import io.github.redistx.internal.transaction.Engine;
import io.github.redistx.internal.transaction.RedisTransaction;
import io.lettuce.core.protocol.ProtocolVersion;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;

/** A Redis with an application for each way to run a transaction on it. */
final class Subject implements AutoCloseable {

	/** The same server, past the transactions. */
	final Oracle direct = new Oracle();

	private final Map<List<Object>, TestApplication> applications = new HashMap<>();

	/** Runs the steps in a transaction, and commits after the last action. */
	void commit(Setting setting, List<Program.Step> steps, Listener listener, Runnable last) {
		TestApplication app = application(setting);
		app.template((template) -> template.setIsolationLevel(setting.repeatable()
				? TransactionDefinition.ISOLATION_REPEATABLE_READ : TransactionDefinition.ISOLATION_DEFAULT))
			.executeWithoutResult((status) -> {
				Session session = RedisTransaction.current(app.manager.unwrap(Engine.class));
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
				(key) -> new TestApplication(this.direct.server.connectionFactory(Oracle.speaking(setting.protocol())),
						(settings) -> {
							settings.setCommitMode(setting.mode());
							settings.setReplies(setting.replies());
						}));
	}

	@Override
	public void close() {
		this.applications.values().forEach(TestApplication::close);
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
