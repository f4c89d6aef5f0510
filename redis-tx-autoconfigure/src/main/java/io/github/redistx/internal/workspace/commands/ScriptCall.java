package io.github.redistx.internal.workspace.commands;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import org.jspecify.annotations.Nullable;

/**
 * An EVAL or one of its kin, and the forms in which its script meets commands.
 *
 * @param source the script without its shebang line, or null if only its digest is given
 * @param keys its KEYS
 * @param args its ARGV
 * @param readOnly whether it may not write
 */
public record ScriptCall(@Nullable Bytes source, List<Bytes> keys, List<Bytes> args, boolean readOnly) {

	private static final Pattern SHEBANG = Pattern.compile("#!lua[^\\n]*");

	public static ScriptCall of(Command command) {
		List<Bytes> keys = CommandTable.spec(command).keysIn(command);
		String text = new String(command.arg(0).array(), StandardCharsets.ISO_8859_1);
		Matcher shebang = SHEBANG.matcher(text);
		String head = shebang.lookingAt() ? shebang.group() : "";
		Bytes source = Bytes.of(text.substring(head.length()).getBytes(StandardCharsets.ISO_8859_1));
		return new ScriptCall(command.name().startsWith("EVALSHA") ? null : source, keys,
				command.argsFrom(2 + keys.size()), command.name().endsWith("_RO") || head.contains("no-writes"));
	}

	/** A reply as a script gets it, which is in the shape of RESP2. */
	public static Reply inResp2(Command command, Reply reply) {
		if (command.name().equals("XREAD") && reply instanceof Reply.Array streams && streams.map()) {
			return Reply.array(IntStream.range(0, streams.items().size() / 2)
				.mapToObj((i) -> Reply.array(streams.item(2 * i), streams.item(2 * i + 1)))
				.toList());
		}
		boolean paired = command.hasAny(1, "WITHSCORES", "WITHVALUES") && reply instanceof Reply.Array;
		return paired ? Reply.array(reply.leaves()) : reply;
	}

}
