package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Script;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.commands.CommandKind;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.commands.ScriptCall;
import io.github.redistx.internal.workspace.policy.KeyPolicy;
import io.github.redistx.internal.workspace.policy.Routed;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * Runs a user's script as part of the transaction. Redis runs it inside {@code tape.lua},
 * which answers its calls from a tape, and hands back the first one that is not on it
 * with those that it expects to follow. The transaction answers them, and the script runs
 * again. Calls that it then does not make are taken back.
 * <p>
 * To find out whether it uses a reply that only the commit can know, it is run with three
 * very different ones.
 */
final class JoinedScript {

	static final int MOST_CALLS = 10_000;

	/** Each pass repeats the calls before it, and blocks Redis for as long. */
	private static final int MOST_REPEATED_CALLS = 200_000;

	/** What a pass counts as at least, for its round trip. */
	private static final int LEAST_CALLS_IN_A_PASS = 200;

	private static final int FIRST_GUESSES = 2048;

	private static final int FEWEST_GUESSES = 4;

	/** On the script's first line, so that its errors keep their line numbers. */
	private static final Bytes HEAD = Bytes.of("local function script(" + LuaSteps.FUNCTION
			+ ", _G, redis, server, KEYS, ARGV, pcall, xpcall, load, loadstring, getfenv, ...) ");

	private static final Bytes TAIL = Bytes.of("\nend\n" + Script.load(JoinedScript.class, "tape"));

	private final Command command;

	private final ScriptCall call;

	private final Script wrapped;

	private final Transport transport;

	private final CommandRunner runner;

	private final PendingChanges pending;

	private final Function<Command, Routed> router;

	private final Tape tape = new Tape();

	private final int seed = ThreadLocalRandom.current().nextInt(Integer.MAX_VALUE);

	private int guesses;

	private boolean guessedWrong;

	private long repeatedCalls;

	/**
	 * Prepares a run.
	 * @param router gives each of the script's commands its policy, or refuses it
	 */
	JoinedScript(Routed script, ScriptCall call, Transport transport, CommandRunner runner, PendingChanges pending,
			Function<Command, Routed> router) {
		this.command = script.command();
		this.call = call;
		this.wrapped = Script.of(call.shebang(), HEAD, LuaSteps.addTo(call.body()), TAIL);
		this.transport = transport;
		this.runner = runner;
		this.pending = pending;
		this.router = router;
		// Others see a lease at once, so none is taken on a guess.
		this.guesses = (script.policy() == KeyPolicy.LOCK) ? 0 : FIRST_GUESSES;
	}

	/**
	 * Gives the script's result, which may be an error.
	 * @throws CommandRejectedException if the script fails
	 */
	Reply run() {
		while (true) {
			Reply pass = this.transport.ask(pass(0)).orReject();
			String outcome = pass.item(0).asText();
			if (outcome.equals("refused")) {
				throw refusal("it calls " + pass.item(2).asText());
			}
			adaptGuesses(this.tape.keepFirst((int) pass.item(1).asLong()));
			if (!outcome.equals("calls")) {
				requireSameWithOtherStandIns(pass);
				if (outcome.equals("failed")) {
					throw new CommandRejectedException(pass.item(2).asText());
				}
				return (pass.items().size() > 2) ? pass.item(2) : Reply.None.NIL;
			}
			answer(pass.item(2).items().stream().map(Reply::asBytesList).toList());
		}
	}

	private Request pass(int variant) {
		this.repeatedCalls += Math.max(this.tape.size(), LEAST_CALLS_IN_A_PASS);
		MessagePacker packer = new MessagePacker().array(5)
			.add((double) this.seed)
			.addAll(this.call.keys())
			.addAll(this.call.args())
			.add((double) Math.min(this.guesses, MOST_CALLS + 1 - this.tape.size()));
		this.tape.packInto(packer, variant);
		List<Bytes> firstKey = this.call.keys().stream().limit(1).toList();
		return this.wrapped.request(firstKey.isEmpty() ? Request.KEYLESS : this.transport.slotOf(firstKey.get(0)),
				firstKey, List.of(packer.pack()));
	}

	/** One wrong guess is usual: the replies that it brings make the next one right. */
	private void adaptGuesses(boolean wrong) {
		if (wrong && this.guessedWrong) {
			this.guesses = Math.max(FEWEST_GUESSES, this.guesses / 4);
		}
		else if (!wrong && !this.guessedWrong && this.tape.size() > this.guesses) {
			this.guesses = Math.min(4 * this.guesses, MOST_CALLS);
		}
		this.guessedWrong = wrong;
	}

	private void requireSameWithOtherStandIns(Reply pass) {
		List<String> withheld = this.tape.withheld();
		if (!withheld.isEmpty() && !this.transport.ask(IntStream.range(1, Tape.VARIANTS).mapToObj(this::pass).toList())
			.replies()
			.stream()
			.allMatch(pass::equals)) {
			throw refusal("it uses the reply to " + String.join(" or ", withheld)
					+ ", which is not known before the commit (for XADD, see redis.tx.stream-ids)");
		}
	}

	/**
	 * The first call is certain. The others are dropped from the first that is in doubt.
	 */
	private void answer(List<List<Bytes>> calls) {
		if (this.tape.size() >= MOST_CALLS) {
			throw refusal("it makes more than " + MOST_CALLS + " calls");
		}
		if (this.repeatedCalls > MOST_REPEATED_CALLS) {
			throw refusal("too many of its calls stand in no loop, or depend on the reply before them");
		}
		List<Routed> commands = route(calls.subList(0, Math.min(calls.size(), MOST_CALLS - this.tape.size())));
		this.runner.prefetch(commands);
		for (int i = 0; i < commands.size(); i++) {
			Routed next = commands.get(i);
			Runnable undo = this.pending.tentativeSavepoint();
			try {
				Reply reply = replyTo(next);
				this.tape.add(calls.get(i), next.command(), reply, undo);
				if (reply.isNil() && CommandTable.isWrite(next.command())
						&& next.spec().deferredReply(next.command()) == null && i > 0
						&& next.command().equals(commands.get(i - 1).command())) {
					// A loop that pops until nothing is left ends here.
					return;
				}
			}
			catch (InvalidDataAccessApiUsageException ex) {
				if (i == 0) {
					throw ex;
				}
				undo.run();
				return;
			}
		}
	}

	private List<Routed> route(List<List<Bytes>> calls) {
		List<Routed> commands = new ArrayList<>(calls.size());
		for (List<Bytes> words : calls) {
			try {
				Routed next = this.router
					.apply(new Command(words.get(0).text().toUpperCase(Locale.ROOT), words.subList(1, words.size())));
				if (!commands.isEmpty() && next.spec().usualKind() == CommandKind.DELIVERY) {
					break;
				}
				commands.add(next);
			}
			catch (InvalidDataAccessApiUsageException ex) {
				if (commands.isEmpty()) {
					throw ex;
				}
				break;
			}
		}
		return commands;
	}

	private Reply replyTo(Routed inner) {
		Command command = inner.command();
		if (this.call.readOnly()
				&& (CommandTable.isWrite(command) || inner.spec().usualKind() == CommandKind.DELIVERY)) {
			return new Reply.Failure("ERR Write commands are not allowed from read-only scripts.");
		}
		Reply earlier = ScriptCall.standsStill(command) ? this.tape.earlierReplyTo(command) : null;
		return (earlier != null) ? earlier : this.runner.runKeepingLookups(inner, Caller.SCRIPT);
	}

	private RuntimeException refusal(String reason) {
		return Refusal.byPolicy(this.command, reason,
				"If its keys are no data, name them in " + KeyPolicy.OUTSIDE.property());
	}

}
