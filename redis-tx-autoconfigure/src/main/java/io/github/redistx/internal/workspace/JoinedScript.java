package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Script;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.commands.ScriptCall;
import io.github.redistx.internal.workspace.policy.KeyPolicy;

/**
 * Runs a user's script as part of the transaction. Redis runs it inside {@code tape.lua},
 * which answers its calls from a tape and hands back the first one that is not on it. The
 * transaction answers that, and the script runs again.
 */
final class JoinedScript {

	static final int MOST_CALLS = 500;

	/** On the script's first line, so that its errors keep their line numbers. */
	private static final String HEAD = "local function script(redis, server, KEYS, ARGV, pcall, xpcall, ...) ";

	private static final String TAIL = "\nend\n" + Script.load(JoinedScript.class, "tape");

	private final Command command;

	private final ScriptCall call;

	private final Transport transport;

	private final Function<Command, Reply> transaction;

	private final List<Reply> tape = new ArrayList<>();

	private final int seed = ThreadLocalRandom.current().nextInt(Integer.MAX_VALUE);

	JoinedScript(Command command, ScriptCall call, Transport transport, Function<Command, Reply> transaction) {
		this.command = command;
		this.call = call;
		this.transport = transport;
		this.transaction = transaction;
	}

	/**
	 * Gives the script's result, which may be an error.
	 * @throws CommandRejectedException if the script fails
	 */
	Reply run(Bytes source) {
		Script wrapped = Script.of(Bytes.of(HEAD), source, Bytes.of(TAIL));
		int slot = this.transport.slotOf(this.call.keys().get(0));
		while (true) {
			Reply pass = this.transport.ask(wrapped.request(slot, List.of(), List.of(pack()))).orReject();
			switch (pass.item(0).asText()) {
				case "done" -> {
					return (pass.items().size() > 1) ? pass.item(1) : Reply.None.NIL;
				}
				case "call" -> this.tape.add(answer(pass.item(1).asBytesList()));
				default -> throw refusal("it calls redis.setresp(3)");
			}
		}
	}

	private Reply answer(List<Bytes> words) {
		Command inner = new Command(words.get(0).text().toUpperCase(Locale.ROOT), words.subList(1, words.size()));
		if (this.tape.size() == MOST_CALLS) {
			throw refusal("it makes more than " + MOST_CALLS + " calls");
		}
		if (this.call.readOnly() && CommandTable.isWrite(inner)) {
			return new Reply.Failure("ERR Write commands are not allowed from read-only scripts.");
		}
		Reply reply = this.transaction.apply(inner);
		if (reply == Reply.None.WITHHELD) {
			throw refusal("it calls " + inner + ", whose reply is not known before the commit");
		}
		return ScriptCall.inResp2(inner, reply);
	}

	private RuntimeException refusal(String reason) {
		return Refusal.byPolicy(this.command, reason,
				"If its keys are no data, name them in " + KeyPolicy.OUTSIDE.property());
	}

	private Bytes pack() {
		MessagePacker packer = new MessagePacker().array(4)
			.add((double) this.seed)
			.addAll(this.call.keys())
			.addAll(this.call.args());
		pack(packer, this.tape);
		return packer.pack();
	}

	private static void pack(MessagePacker packer, List<Reply> replies) {
		packer.array(replies.size());
		for (Reply reply : replies) {
			if (reply instanceof Reply.Bulk bulk) {
				packer.add(bulk.value());
			}
			else if (reply instanceof Reply.Int number) {
				packer.add((double) number.value());
			}
			else if (reply instanceof Reply.Real score) {
				packer.array(2).add("score").add(score.value());
			}
			else if (reply instanceof Reply.Status status) {
				packer.array(2).add("ok").add(status.text());
			}
			else if (reply instanceof Reply.Failure failure) {
				packer.array(2).add("err").add(failure.message());
			}
			else if (reply instanceof Reply.Array array) {
				pack(packer.array(2).add("array"), array.items());
			}
			else {
				packer.add(false);
			}
		}
	}

}
