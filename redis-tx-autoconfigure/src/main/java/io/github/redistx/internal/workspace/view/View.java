package io.github.redistx.internal.workspace.view;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/** One key as the transaction sees it. */
public abstract class View {

	/** From this many removals on, pops read ahead, which keeps their cost linear. */
	static final int READ_AHEAD_FROM = 64;

	/** A count that stands for all there is. */
	public static final int ALL = Integer.MAX_VALUE;

	final Committed committed;

	/** The committed key that shows through, or null if the view is all there is. */
	@Nullable Bytes origin;

	Expiry expiry;

	/**
	 * What blind writes saw when they shaped this view. It is checked only if a reply
	 * that must be true at the commit comes to rest on the view.
	 */
	List<Condition> basis = new ArrayList<>(0);

	/** The savepoint generation in which this copy of the view may be changed. */
	int generation;

	/** In a copy: what takes back its changes to what it shares with its original. */
	private @Nullable Deque<Runnable> wayBack;

	View(Committed committed, @Nullable Bytes origin) {
		this.committed = committed;
		this.origin = origin;
		this.expiry = (origin != null) ? new Expiry.Inherited(origin) : Expiry.never();
	}

	/** What TYPE answers. */
	abstract String typeName();

	/** Announces what {@link #exists()} will read. */
	abstract void expectExistence();

	public boolean exists() {
		return !typeName().equals(ValueType.NONE);
	}

	/** Whether a reply that must be true at the commit has something to confirm first. */
	boolean restsOnHints() {
		return !this.basis.isEmpty();
	}

	/** Gives the action that makes all that is unconfirmed now unconfirmed again. */
	Runnable hintsMark() {
		List<Condition> unconfirmed = this.basis;
		return () -> this.basis = unconfirmed;
	}

	/** The commands that build this value under a key that does not exist. */
	abstract List<Command> rebuild(Bytes key);

	/** Has a scratch key built with the content of this view of a key. */
	void copyTo(ScratchCopy copy, Bytes key, Bytes scratch) {
		ScratchCopy.checkSize(key, this.committed.asHints(this::weight), ScratchCopy.MOST_ELEMENTS);
		rebuild(scratch).forEach(copy::addInParts);
	}

	/** Its size in elements, as far as that is known without fetching it. */
	long weight() {
		return 0;
	}

	/** Gives an empty view the content in a reply to {@link ValueType#readAll}. */
	void fill(Reply content) {
		throw new IllegalStateException("This view holds no content");
	}

	/** A copy with the same content that does not depend on a committed key. */
	abstract View snapshot();

	/**
	 * A copy to change in place of this view. It shares the content, so that a savepoint
	 * costs the same whatever the size.
	 */
	abstract View copy();

	/** Makes a {@link #copy()} that keeps a way back. */
	final View branch() {
		View copy = copy();
		copy.wayBack = new ArrayDeque<>(0);
		return copy;
	}

	/** Notes how to take back a change to content that may be shared. */
	final void onDiscard(Runnable undo) {
		if (this.wayBack != null) {
			this.wayBack.push(undo);
		}
	}

	/** Ends a copy, and leaves its original as it was. */
	final void discard() {
		while (this.wayBack != null && !this.wayBack.isEmpty()) {
			this.wayBack.pop().run();
		}
	}

	<T extends View> T inherit(T copy) {
		copy.expiry = this.expiry;
		copy.basis = new ArrayList<>(this.basis);
		return copy;
	}

	/** Redis deletes a key with its last element, and its expiry with it. */
	void forgetExpiryIf(boolean empty) {
		if (empty) {
			this.expiry = Expiry.never();
		}
	}

}
