package io.github.redistx.internal.workspace;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Script;
import io.github.redistx.internal.transport.LibraryKeys;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.view.OpaqueValueException;
import io.github.redistx.internal.workspace.view.Scratch;

/** Scratch keys: in a script, or in a MULTI block where the library runs no scripts. */
final class ScratchSpace implements Scratch {

	private static final Script SCRIPT = Script.of(Script.load(ScratchSpace.class, "scratch"));

	/** How Redis words a denial: outside a script, and in one before and since 7.2. */
	private static final Pattern DENIAL = Pattern
		.compile("^NOPERM |^OOM |The user executing the script|ACL failure in script");

	private final Transport transport;

	private final LibraryKeys keys;

	private final boolean scripted;

	ScratchSpace(Transport transport, LibraryKeys keys, boolean scripted) {
		this.transport = transport;
		this.keys = keys;
		this.scripted = scripted;
	}

	@Override
	public Bytes key(Bytes beside, String name) {
		return this.keys.of(this.transport.enforcedSlotOf(beside), name);
	}

	@Override
	public List<Reply> run(Bytes beside, List<Command> commands, List<Bytes> keys) {
		List<Reply> replies = this.scripted ? inScript(beside, commands, keys) : inBlock(commands, keys);
		replies.forEach(ScratchSpace::unlessDenied);
		return replies;
	}

	private List<Reply> inScript(Bytes beside, List<Command> commands, List<Bytes> keys) {
		MessagePacker packer = new MessagePacker().array(2).array(commands.size());
		commands.forEach(packer::add);
		Request request = SCRIPT.request(this.transport.slotOf(beside), List.of(keys.get(0), beside),
				List.of(packer.addAll(keys).pack()));
		return unlessDenied(this.transport.ask(request)).orReject().items();
	}

	private List<Reply> inBlock(List<Command> commands, List<Bytes> keys) {
		// Without the right to MULTI, the commands run all the same, and so does the DEL.
		List<Command> block = new ArrayList<>(commands);
		block.add(0, Command.of("MULTI"));
		block.addAll(new Groups(0, 1, -1).split(Command.of("DEL", keys), Command.MOST_ARGS));
		block.add(Command.of("EXEC"));
		List<Reply> replies = this.transport.sendAlone(0, block, Duration.ZERO);
		replies.forEach((reply) -> unlessDenied(reply).orReject());
		return replies.get(replies.size() - 1).items().subList(0, commands.size());
	}

	private static Reply unlessDenied(Reply reply) {
		if (reply instanceof Reply.Failure failure && DENIAL.matcher(failure.message()).find()) {
			throw new OpaqueValueException("it needs a scratch copy, which Redis denies: " + failure.message());
		}
		return reply;
	}

}
