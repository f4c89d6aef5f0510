package io.github.redistx.internal.workspace.view;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Reply;

/**
 * Lets Redis work out what no view can: in one step it builds keys as the transaction
 * sees them, runs a command on them, and removes them. That blocks Redis for a time that
 * follows their size, hence the limits.
 */
public final class ScratchCopy {

	public static final int MOST_ELEMENTS = 10_000;

	public static final int MOST_BYTES = 4 * 1024 * 1024;

	private static final int MOST_PAIRS_IN_A_COMMAND = 1000;

	private final Keyspace keyspace;

	private final Bytes beside;

	private final List<Command> commands = new ArrayList<>();

	/** For each scratch key, the key that it stands for. */
	private final Map<Bytes, Bytes> names = new LinkedHashMap<>();

	/** The places of the commands that add an entry with a made-up id, and their keys. */
	private final Map<Integer, Bytes> openIds = new HashMap<>(0);

	private List<Reply> replies = List.of();

	private long bytes;

	/** Starts a copy in the slot of what it may have to copy for the given key. */
	public ScratchCopy(Keyspace keyspace, Bytes key) {
		this.keyspace = keyspace;
		this.beside = Objects.requireNonNullElse(keyspace.baseOf(key), key);
	}

	/** The name of a key that does not exist. */
	public Bytes blank(Bytes standsFor) {
		return blank(standsFor, Bytes.of(this.names.size()));
	}

	/** A name that ends as given, as a pattern does that {@link #name} gives. */
	public Bytes blank(Bytes standsFor, Bytes ending) {
		Bytes name = name(ending);
		this.names.put(name, standsFor);
		return name;
	}

	public Bytes name(Bytes ending) {
		return this.keyspace.committed().scratchKey(this.beside, "scratch:").followedBy(ending);
	}

	/** The name of a key with the content that the transaction sees. */
	public Bytes of(Bytes key) {
		return of(key, this.keyspace.typed(key));
	}

	Bytes of(Bytes key, View view) {
		Bytes name = blank(key);
		view.copyTo(this, key, name);
		return name;
	}

	/** Adds a command that builds a key. */
	public void add(Command command) {
		reserve(command.sizeInBytes());
		this.commands.add(command);
	}

	/** Counts bytes towards the limit. */
	public void reserve(long more) {
		this.bytes += more;
		checkSize(this.beside, this.bytes, MOST_BYTES);
	}

	/** Adds a command whose arguments behind the key can be cut between any two pairs. */
	void addInParts(Command command) {
		new Groups(1, 2, -1).split(command, MOST_PAIRS_IN_A_COMMAND).forEach(this::add);
	}

	void addWithOpenId(Command command, Bytes key) {
		this.openIds.put(this.commands.size(), key);
		add(command);
	}

	static void checkSize(Bytes key, long size, long most) {
		if (size > most) {
			throw tooLarge(key);
		}
	}

	private static OpaqueValueException tooLarge(Bytes key) {
		return new OpaqueValueException("it needs a copy of key '" + key + "' with the pending writes, which may have "
				+ MOST_ELEMENTS + " elements and " + MOST_BYTES / 1024 / 1024 + " MB at most");
	}

	/**
	 * Builds the keys, and gives the reply to a command on them.
	 * @throws OpenIdException if that shows a made-up id
	 */
	public Reply run(Command command) {
		Reply reply = runAll(command).get(0);
		Set<Reply> shown = this.openIds.isEmpty() ? Set.of() : new HashSet<>(reply.leaves());
		this.openIds.forEach((place, key) -> {
			if (this.replies.get(place) instanceof Reply.Bulk id && shown.contains(id)) {
				throw new OpenIdException(key);
			}
		});
		return reply;
	}

	/** Runs a write, and makes what it leaves under a scratch name the view of a key. */
	public void store(Command write, Bytes name, Keyspace.Shape<?> shape, Bytes key) {
		List<Reply> last = runAll(write, shape.type().readAll(name));
		View view = shape.factory().create(this.keyspace.committed(), null);
		view.fill(last.get(1));
		this.keyspace.replace(key, view);
	}

	/** Like {@link #run}, for several commands, whose replies may hold any id. */
	public List<Reply> runAll(Command... last) {
		List<Command> all = new ArrayList<>(this.commands);
		Collections.addAll(all, last);
		this.replies = this.keyspace.committed().scratch().run(this.beside, all, List.copyOf(this.names.keySet()));
		for (int i = 0; i < this.commands.size(); i++) {
			if (this.replies.get(i) instanceof Reply.Failure failure) {
				throw new OpaqueValueException("it needs a copy of key '" + this.beside
						+ "' with the pending writes, and " + all.get(i) + " fails on that: " + failure.message());
			}
		}
		return this.replies.subList(this.commands.size(), all.size()).stream().map(this::orReject).toList();
	}

	private Reply orReject(Reply reply) {
		if (reply instanceof Reply.Failure failure) {
			String message = failure.message();
			for (Map.Entry<Bytes, Bytes> name : this.names.entrySet()) {
				message = message.replace("'" + name.getKey().text() + "'", "'" + name.getValue().text() + "'");
			}
			throw new CommandRejectedException(message);
		}
		return reply;
	}

}
