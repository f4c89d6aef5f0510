package io.github.redistx.internal.workspace;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.commands.CommandSpec;
import io.github.redistx.internal.workspace.commands.CommandTable;

import org.springframework.data.redis.RedisSystemException;

/**
 * Sends commands that take effect at once, each at most once.
 */
final class DirectSender {

	private final Transport transport;

	DirectSender(Transport transport) {
		this.transport = transport;
	}

	/** Where a command goes. */
	static Request route(Transport transport, Command command) {
		if (!transport.isCluster()) {
			return Request.of(0, command);
		}
		CommandSpec spec = CommandTable.spec(command);
		List<Bytes> keys = spec.policyKeysIn(command);
		return new Request(keys.isEmpty() ? Request.KEYLESS : transport.slotOf(keys.get(0)), command, spec.merge(),
				null);
	}

	/** Pipelines the commands, with one round trip for each slot. */
	List<Reply> send(List<Command> commands) {
		Map<Integer, List<Command>> bySlot = new LinkedHashMap<>();
		List<Integer> slots = commands.stream().map((command) -> route(this.transport, command).slot()).toList();
		for (int i = 0; i < commands.size(); i++) {
			bySlot.computeIfAbsent(slots.get(i), (slot) -> new ArrayList<>()).add(commands.get(i));
		}
		Map<Integer, Iterator<Reply>> replies = new HashMap<>();
		bySlot.forEach((slot, some) -> replies.put(slot,
				this.transport.sendAlone(slot, some, blockingTimeOf(some)).iterator()));
		return slots.stream().map((slot) -> Objects.requireNonNull(replies.get(slot)).next()).toList();
	}

	/** Runs the commands between MULTI and EXEC. */
	List<Reply> sendAsBlock(List<Command> commands) {
		List<Command> block = new ArrayList<>(commands);
		block.add(0, Command.of("MULTI"));
		block.add(Command.of("EXEC"));
		List<Reply> replies = this.transport.sendAlone(route(this.transport, commands.get(0)).slot(), block,
				Duration.ZERO);
		for (Reply reply : replies) {
			if (reply instanceof Reply.Failure failure) {
				throw new RedisSystemException(failure.message(), null);
			}
		}
		return replies.get(replies.size() - 1).items();
	}

	/** The writes as one batch for each slot. A batch that fails has its keys deleted. */
	List<BestEffortWrite> asBestEffort(List<Write> writes) {
		return writes.stream()
			.collect(Collectors.groupingBy((write) -> this.transport.slotOf(write.key()), LinkedHashMap::new,
					Collectors.toList()))
			.values()
			.stream()
			.map(this::asOneBestEffort)
			.toList();
	}

	private BestEffortWrite asOneBestEffort(List<Write> writes) {
		// Until Redis has answered, any of them may be missing.
		List<Write> missing = new ArrayList<>(writes);
		return new BestEffortWrite(() -> {
			List<Reply> replies = send(writes.stream().map(Write::command).toList());
			missing.clear();
			IntStream.range(0, writes.size())
				.filter((i) -> replies.get(i) instanceof Reply.Failure)
				.mapToObj(writes::get)
				.forEach(missing::add);
			replies.forEach(Reply::orReject);
		}, () -> send(missing.stream()
			.filter((write) -> write.undo() != Undo.MESSAGE)
			.flatMap((write) -> write.changedKeys().stream())
			.distinct()
			.map((key) -> Command.of("DEL", key))
			.toList()).forEach(Reply::orReject));
	}

	private static Duration blockingTimeOf(List<Command> commands) {
		Duration total = Duration.ZERO;
		for (Command command : commands) {
			try {
				CommandSpec spec = CommandTable.spec(command);
				spec.kind(command);
				total = total
					.plusMillis(Math.min(Math.max(0, spec.blockingMillis(command)), Long.MAX_VALUE / commands.size()));
			}
			catch (CommandRejectedException ignored) {
				// Redis rejects it at once.
			}
		}
		return total;
	}

}
