package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.StreamId;
import io.github.redistx.internal.workspace.view.StreamView;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * XREADGROUP, XCLAIM or XAUTOCLAIM. Redis delivers committed entries at once, and those
 * that the transaction has acknowledged are left out, lest they be handled twice.
 */
public final class GroupRead {

	private final Command command;

	private final Map<Bytes, Set<StreamId>> acknowledged = new HashMap<>();

	/**
	 * Looks at the pending writes.
	 * @throws InvalidDataAccessApiUsageException if they change what group it would read
	 */
	public GroupRead(Command command, Keyspace keyspace) {
		this.command = command;
		for (Bytes key : CommandTable.spec(command).keysIn(command)) {
			StreamView stream = keyspace.writtenStream(key);
			if (stream != null && stream.hasGroupsOf(key) && command.count() > 1) {
				this.acknowledged.put(key, stream.acknowledged(command.arg(1)));
			}
			else if (!keyspace.isUntouched(key)) {
				throw Refusal.byPolicy(command, key,
						"it delivers at once, and would not see the transaction's pending XGROUP on key '" + key
								+ "', or the write that replaces that key",
						"Commit that first, or run it in RedisTransactions.outside(...)");
			}
		}
	}

	/**
	 * Reads.
	 * @param transaction runs the XACK that stands in for NOACK, which a rollback could
	 * not undo
	 */
	public Reply deliver(Function<Command, Reply> redis, Consumer<Command> transaction) {
		if (!this.command.name().equals("XREADGROUP")) {
			return claim(redis.apply(this.command));
		}
		int noAck = this.command.indexOf("NOACK", 3);
		if (noAck < 0 || noAck > this.command.indexOf("STREAMS", 3)) {
			return read(this.command, redis);
		}
		Reply reply = read(this.command.without(noAck, 1), redis);
		for (Reply stream : ScriptReplies.inResp2(this.command, reply).items()) {
			List<Bytes> ids = stream.item(1).items().stream().map((entry) -> entry.item(0).asBytes()).toList();
			if (!ids.isEmpty() && readsNew(stream.item(0).asBytes())) {
				transaction.accept(Command.of("XACK", stream.item(0).asBytes(), this.command.arg(1), ids));
			}
		}
		return reply;
	}

	private boolean readsNew(Bytes key) {
		List<Bytes> keys = StreamCommands.streams(this.command, 3);
		return this.command.word(this.command.count() - keys.size() + keys.indexOf(key)).equals(">");
	}

	private Reply claim(Reply reply) {
		if (reply.items().isEmpty()) {
			return reply;
		}
		if (this.command.name().equals("XCLAIM")) {
			return unacknowledged(this.command.arg(0), reply, Long.MAX_VALUE);
		}
		List<Reply> parts = new ArrayList<>(reply.items());
		parts.set(1, unacknowledged(this.command.arg(0), parts.get(1), Long.MAX_VALUE));
		return Reply.array(parts);
	}

	/**
	 * A page of the consumer's history must make up for the entries that are left out.
	 */
	private Reply read(Command read, Function<Command, Reply> redis) {
		this.acknowledged.keySet().removeIf(this::readsNew);
		int skipped = this.acknowledged.values().stream().mapToInt(Set::size).max().orElse(0);
		if (skipped == 0) {
			return redis.apply(read);
		}
		int streams = read.indexOf("STREAMS", 3);
		int option = read.indexOf("COUNT", 3);
		boolean paged = option >= 0 && option < streams && read.word(option + 1).matches("[1-9][0-9]{0,8}")
				&& !read.hasAny(streams, ">");
		long count = paged ? Numbers.parseLong(read.arg(option + 1)) : Long.MAX_VALUE;
		Reply reply = redis.apply(paged ? read.with(option + 1, Bytes.of(count + skipped)) : read);
		return (reply instanceof Reply.Array) ? Reply.array(ScriptReplies.inResp2(read, reply)
			.items()
			.stream()
			.map((stream) -> Reply.array(stream.item(0),
					unacknowledged(stream.item(0).asBytes(), stream.item(1), count)))
			.toList()) : reply;
	}

	/** An entry is its id alone, or starts with it. */
	private Reply unacknowledged(Bytes key, Reply entries, long most) {
		Set<StreamId> done = this.acknowledged.getOrDefault(key, Set.of());
		return (entries instanceof Reply.Array) ? Reply.array(entries.items()
			.stream()
			.filter((entry) -> entry.isNil() || !done.contains(StreamId.parse(entry.leaves().get(0).asBytes())))
			.limit(most)
			.toList()) : entries;
	}

}
