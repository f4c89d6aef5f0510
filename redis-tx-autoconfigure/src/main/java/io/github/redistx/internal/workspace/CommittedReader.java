package io.github.redistx.internal.workspace;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.workspace.view.Committed;
import io.github.redistx.internal.workspace.view.Lookup;
import io.github.redistx.internal.workspace.view.Scratch;
import org.jspecify.annotations.Nullable;

/** Gives views committed data, and turns their reads into locks and conditions. */
final class CommittedReader implements Committed {

	private final Fetcher fetcher;

	private final Scratch scratch;

	private final boolean repeatable;

	private final Set<Condition> relied = new LinkedHashSet<>();

	private Intent intent = Intent.READ;

	private boolean hinting;

	private boolean scouting;

	CommittedReader(Fetcher fetcher, Scratch scratch, boolean repeatable) {
		this.scratch = scratch;
		this.fetcher = fetcher;
		this.repeatable = repeatable;
	}

	/** Starts a command. */
	void begin(Intent intent) {
		this.intent = intent;
		this.relied.clear();
	}

	/** What the command has relied on. */
	List<Condition> relied() {
		return this.relied.isEmpty() ? List.of() : List.copyOf(this.relied);
	}

	/** While scouting, a read that is not here yet is noted and ends the command. */
	void scout(boolean scouting) {
		this.scouting = scouting;
	}

	@Override
	public void expect(Lookup lookup) {
		this.fetcher.want(lookup.read(), locksFor(lookup));
	}

	@Override
	public Reply read(Lookup lookup) {
		List<Lock> locks = locksFor(lookup);
		Reply reply = await(() -> this.fetcher.want(lookup.read(), locks));
		Condition.Test test = lookup.test();
		// CROSSSLOT says nothing about the data, and no script could check it.
		boolean misplaced = reply instanceof Reply.Failure failure && failure.is("CROSSSLOT");
		if (test != null && !misplaced && !lookup.guards().isEmpty() && keepsConditions()) {
			rely(new Condition(lookup.read(), (reply instanceof Reply.Failure) ? Condition.Test.SAME : test,
					reply.leaves(), lookup.guards(), null));
		}
		return reply.orReject();
	}

	@Override
	public Bytes scratchKey(Bytes beside, String name) {
		return this.scratch.key(beside, name);
	}

	@Override
	public Scratch scratch() {
		if (this.scouting) {
			throw new NotFetchedException();
		}
		return this.scratch;
	}

	@Override
	public Set<Bytes> skipLocked(List<Lookup> pieces) {
		if (this.scouting) {
			throw new NotFetchedException();
		}
		return this.fetcher.fetchFree(pieces, this.intent != Intent.LOOSE);
	}

	@Override
	public Window claim(Bytes key, Side side, long held, long wanted) {
		return await(() -> this.fetcher.wantClaim(key, side, held, wanted, this.intent != Intent.LOOSE));
	}

	@Override
	public void rely(Condition condition) {
		if (keepsConditions()) {
			this.relied.add(condition);
		}
	}

	@Override
	public boolean isBinding() {
		return this.intent != Intent.BLIND && keepsConditions();
	}

	@Override
	public boolean isRepeatable() {
		return this.repeatable;
	}

	@Override
	public <T> T asHints(Supplier<T> work) {
		boolean before = this.hinting;
		this.hinting = true;
		try {
			return work.get();
		}
		finally {
			this.hinting = before;
		}
	}

	private boolean keepsConditions() {
		return !this.hinting && this.intent != Intent.LOOSE && (this.intent != Intent.READ || this.repeatable);
	}

	private List<Lock> locksFor(Lookup lookup) {
		if (this.intent != Intent.DECIDE || this.hinting) {
			return List.of();
		}
		return lookup.guards().stream().map(Lock::forUpdate).toList();
	}

	private <T> T await(Supplier<@Nullable T> want) {
		T found = want.get();
		if (found != null) {
			return found;
		}
		if (this.scouting) {
			throw new NotFetchedException();
		}
		this.fetcher.fetch();
		return Objects.requireNonNull(want.get());
	}

	private static final class NotFetchedException extends RuntimeException {

		private static final long serialVersionUID = 1L;

		NotFetchedException() {
			super(null, null, false, false);
		}

	}

	/** What a command's look-ups are for. */
	enum Intent {

		/** A reply. It is checked at the commit only if reads are repeatable. */
		READ,

		/** Shaping the view. They are checked only if a reply comes to rest on it. */
		BLIND,

		/** A decision. They take locks and are checked at the commit. */
		DECIDE,

		/** A key that is no data. They take no lock, and are never checked. */
		LOOSE

	}

}
