package io.github.redistx.internal.commit.script.lua;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.transport.LibraryKeys;
import io.github.redistx.internal.transport.Transport;

/** Runs the scripts on one Redis, with the two keys that each of them starts with. */
public final class ScriptRunner {

	private final Transport transport;

	private final LibraryKeys keys;

	/** By slot, or as for no slot where none is enforced. */
	private final Map<Integer, List<Bytes>> commonKeys = new ConcurrentHashMap<>();

	public ScriptRunner(Transport transport, LibraryKeys keys) {
		this.transport = transport;
		this.keys = keys;
	}

	public Transport transport() {
		return this.transport;
	}

	/**
	 * One of the library's own keys. The transport must have been asked whether slots are
	 * enforced.
	 */
	public Bytes key(int slot, String name) {
		return this.keys.of(slot, name);
	}

	/** The hash that says how each lane's last commit has ended. */
	public Bytes lanes(int slot) {
		return key(slot, "lanes");
	}

	/** The hash that says which decided transactions a slot has applied. */
	public Bytes markers(int slot) {
		return key(slot, "applied");
	}

	/** The hash that says which parked transaction has drained a key. */
	public Bytes drained(int slot) {
		return key(slot, "drained");
	}

	public Request request(LuaScript program, int slot, List<Bytes> keys, List<Bytes> args) {
		List<Bytes> all = new ArrayList<>(2 + keys.size());
		all.addAll(this.commonKeys.computeIfAbsent(this.transport.isKnownToEnforceSlots() ? slot : Request.KEYLESS,
				(any) -> List.of(key(slot, "locks"), key(slot, "nothing"))));
		all.addAll(keys);
		if (all.size() < Command.MOST_ARGS) {
			return program.script().request(slot, all, args);
		}
		List<Bytes> withOtherKeys = new ArrayList<>(args);
		withOtherKeys.add(new MessagePacker().addAll(all.subList(Command.MOST_ARGS, all.size())).pack());
		return program.script().request(slot, all.subList(0, Command.MOST_ARGS), withOtherKeys);
	}

	/** Renews the leases of lock owners, or releases them for a length of zero. */
	public Request lease(int slot, Duration length, List<Bytes> owners) {
		return request(LuaScript.LEASE, slot, List.of(),
				List.of(Bytes.of(length.toMillis()), new MessagePacker().addAll(owners).pack()));
	}

	/** A call with the script's text, for a connection that repeats nothing. */
	public Command eval(LuaScript program, int slot, List<Bytes> keys, List<Bytes> args) {
		return Command.of("EVAL", program.script().source(), request(program, slot, keys, args).command().argsFrom(1));
	}

	/** Runs a plain command on the library's own keys, and throws if Redis refuses it. */
	public Reply ask(int slot, Command command) {
		return askAll(List.of(Request.of(slot, command))).get(0);
	}

	public List<Reply> askAll(List<Request> requests) {
		List<Reply> replies = requests.isEmpty() ? List.of() : this.transport.ask(requests).replies();
		for (Reply reply : replies) {
			if (reply instanceof Reply.Failure) {
				ScriptResult.of(reply).orThrow();
			}
		}
		return replies;
	}

	public ScriptResult run(LuaScript program, int slot, List<Bytes> keys, List<Bytes> args) {
		return ScriptResult.of(this.transport.ask(request(program, slot, keys, args)));
	}

}
