package io.github.redistx.internal.workspace.commands;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.RedisServer;
import io.lettuce.core.cluster.ClusterClientOptions;
import io.lettuce.core.protocol.ProtocolVersion;

import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;

/** A Redis that is used without transactions, and shows what commands really do. */
final class Oracle implements AutoCloseable {

	final RedisServer server;

	private final Transport transport;

	private final List<Command> history = new ArrayList<>();

	/** The server ticks fast, so that a blocking pop's short wait is short. */
	Oracle() {
		this(RedisServer.start("--hz", "500"));
	}

	Oracle(RedisServer server) {
		this.server = server;
		this.transport = new Transport(this.server.connectionFactory(speaking(ProtocolVersion.RESP2)),
				Duration.ofSeconds(10));
	}

	static Consumer<LettuceClientConfiguration.LettuceClientConfigurationBuilder> speaking(ProtocolVersion protocol) {
		return (client) -> client.clientOptions(ClusterClientOptions.builder().protocolVersion(protocol).build());
	}

	/** Empties the server and runs the commands. */
	void load(List<Command> commands) {
		List<Command> all = new ArrayList<>(commands);
		all.add(0, Command.of("FLUSHALL"));
		this.transport.ask(all.stream().map((command) -> Request.of(0, command)).toList());
		this.history.clear();
		this.history.addAll(all.subList(1, all.size()));
	}

	Reply run(Command command) {
		this.history.add(command);
		return peek(command);
	}

	/** Runs a read. */
	Reply peek(Command command) {
		return this.transport.ask(Request.of(0, command));
	}

	/** Gives the action that undoes what follows. */
	Runnable savepoint() {
		List<Command> before = List.copyOf(this.history);
		return () -> load(before);
	}

	/** The program without the commands that Redis rejects. */
	Program withoutErrors(Program program) {
		load(program.data());
		Deque<Runnable> savepoints = new ArrayDeque<>();
		List<Program.Step> steps = new ArrayList<>();
		for (Program.Step step : program.steps()) {
			if (step instanceof Program.Run run) {
				List<Command> accepted = run.commands()
					.stream()
					.filter((command) -> !(run(command) instanceof Reply.Failure))
					.toList();
				steps.addAll(accepted.isEmpty() ? List.of() : List.of(new Program.Run(accepted)));
				continue;
			}
			if (step instanceof Program.RollBack rollBack) {
				rollBack.unwind(savepoints).ifPresent(Runnable::run);
			}
			else {
				savepoints.push(savepoint());
			}
			steps.add(step);
		}
		return new Program(program.data(), steps);
	}

	/**
	 * The keys, where a stream with ids from the clock is a list of its fields, and each
	 * HyperLogLog has been counted.
	 */
	KeyspaceSnapshot snapshot() {
		peek(Command.of("SCAN", 0, "COUNT", 1000, "TYPE", "string")).item(1)
			.asBytesList()
			.forEach((key) -> peek(Command.of("PFCOUNT", key)));
		for (Bytes key : peek(Command.of("SCAN", 0, "COUNT", 1000, "TYPE", "stream")).item(1).asBytesList()) {
			List<Reply> info = peek(Command.of("XINFO", "STREAM", key)).items();
			if (info.get(info.indexOf(Reply.of(Bytes.of("last-generated-id"))) + 1).asBytes().length() > 12) {
				List<Bytes> fields = new ArrayList<>();
				peek(Command.of("XRANGE", key, "-", "+")).items()
					.forEach((entry) -> fields.addAll(entry.item(1).asBytesList()));
				long left = peek(Command.of("PTTL", key)).asLong();
				peek(Command.of("DEL", key));
				peek(Command.of("RPUSH", key, "stream", fields));
				peek((left > 0) ? Command.of("PEXPIRE", key, left) : Command.of("PERSIST", key));
			}
		}
		return KeyspaceSnapshot.of(this.server);
	}

	@Override
	public void close() {
		this.transport.close();
		this.server.close();
	}

}
