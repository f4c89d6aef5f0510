package io.github.redistx.internal.transport;

import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;

/**
 * A request as the primaries of a Cluster must be asked it, and the way to make one reply
 * of theirs.
 *
 * @param parts what to ask
 * @param merger makes one reply of those to the parts, none of which is an error
 */
record FanOutRequest(List<Request> parts, Function<List<Reply>, Reply> merger) {

	/** A SCAN cursor has a primary's lowest slot above this many bits of its own. */
	private static final int CURSOR_BITS = 50;

	private static final long CURSOR_MASK = (1L << CURSOR_BITS) - 1;

	static FanOutRequest of(Request request, List<Integer> primaries) {
		List<Request> toEach = primaries.stream().map((slot) -> Request.of(slot, request.command())).toList();
		return switch (request.merge()) {
			case NONE -> new FanOutRequest(List.of(request), (replies) -> replies.get(0));
			case UNION -> new FanOutRequest(toEach, FanOutRequest::union);
			case SUM -> new FanOutRequest(toEach, Reply::sum);
			case ANY -> new FanOutRequest(toEach, FanOutRequest::anyKey);
			case CURSOR -> scan(request.command(), primaries);
		};
	}

	Reply merge(List<Reply> replies) {
		return replies.stream()
			.filter(Reply.Failure.class::isInstance)
			.findFirst()
			.orElseGet(() -> this.merger.apply(replies));
	}

	/** A key that is migrating can be seen on both nodes. */
	private static Reply union(List<Reply> replies) {
		return Reply.array(replies.stream().flatMap((reply) -> reply.items().stream()).distinct().toList());
	}

	private static Reply anyKey(List<Reply> replies) {
		List<Reply> keys = replies.stream().filter((reply) -> !reply.isNil()).toList();
		return keys.isEmpty() ? Reply.None.NIL : keys.get(ThreadLocalRandom.current().nextInt(keys.size()));
	}

	private static FanOutRequest scan(Command command, List<Integer> primaries) {
		long cursor;
		try {
			cursor = Long.parseUnsignedLong(command.word(0));
		}
		catch (NumberFormatException ex) {
			return new FanOutRequest(List.of(), (replies) -> new Reply.Failure("ERR invalid cursor"));
		}
		int slot = (cursor == 0) ? primaries.get(0) : (int) (cursor >>> CURSOR_BITS);
		Command page = Command.of(command.name(), cursor & CURSOR_MASK, command.argsFrom(1));
		return new FanOutRequest(List.of(Request.of(slot, page)),
				(replies) -> withNode(replies.get(0), slot, primaries));
	}

	private static Reply withNode(Reply page, int slot, List<Integer> primaries) {
		long own = Long.parseUnsignedLong(page.item(0).asText());
		if ((own & ~CURSOR_MASK) != 0) {
			return new Reply.Failure("ERR this server's SCAN cursor leaves no room to name the node. Use KEYS instead");
		}
		long node = (own != 0) ? slot : primaries.stream().filter((other) -> other > slot).findFirst().orElse(0);
		return Reply.array(Reply.of(Bytes.of(Long.toUnsignedString((node << CURSOR_BITS) | own))), page.item(1));
	}

}
