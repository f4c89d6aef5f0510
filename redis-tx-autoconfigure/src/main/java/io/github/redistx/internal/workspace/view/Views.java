package io.github.redistx.internal.workspace.view;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Condition;
import org.jspecify.annotations.Nullable;

/**
 * The views of the written keys, with the way back to earlier states. A view is copied
 * when it is first changed after a savepoint. A command that fails needs no copy, because
 * models check before they change anything.
 */
public final class Views {

	private final Map<Bytes, View> current = new HashMap<>();

	private final List<Replaced> journal = new ArrayList<>();

	private final List<View> touched = new ArrayList<>();

	/** What a failure of the running command must take back, the latest first. */
	private final Deque<Runnable> repairs = new ArrayDeque<>(0);

	private int generation;

	/** Journal entries below this index belong to a savepoint. */
	private int commandStart;

	@Nullable View get(Bytes key) {
		return this.current.get(key);
	}

	/** The view of a key, in a copy that may be changed. */
	@Nullable View forChange(Bytes key) {
		View view = this.current.get(key);
		if (view != null && view.generation != this.generation) {
			View copy = view.branch();
			return put(key, copy, copy);
		}
		if (view != null) {
			this.touched.add(view);
		}
		return view;
	}

	<T extends View> T put(Bytes key, T view) {
		return put(key, view, null);
	}

	private <T extends View> T put(Bytes key, T view, @Nullable View copy) {
		view.generation = this.generation;
		this.journal.add(new Replaced(key, this.current.put(key, view), copy));
		this.touched.add(view);
		return view;
	}

	public boolean contains(Bytes key) {
		return this.current.containsKey(key);
	}

	/** What blind writes saw when they shaped a key's view. */
	public List<Condition> basis(Bytes key) {
		View view = this.current.get(key);
		return (view != null) ? view.basis : List.of();
	}

	public Set<Bytes> keys() {
		return this.current.keySet();
	}

	public boolean anyExpiresAtAMoment() {
		for (View view : this.current.values()) {
			if (view.expiry instanceof Expiry.At) {
				return true;
			}
		}
		return false;
	}

	/** Ends a command that succeeded, whose changes rest on the given conditions. */
	public void accept(List<Condition> basis) {
		if (!basis.isEmpty()) {
			new HashSet<>(this.touched).forEach((view) -> view.basis.addAll(basis));
		}
		this.touched.clear();
		this.repairs.clear();
		if (this.generation == 0) {
			this.journal.clear();
		}
		this.commandStart = this.journal.size();
	}

	void onReject(Runnable repair) {
		this.repairs.push(repair);
	}

	/** Ends a command that failed, whose conditions the commit may never get. */
	public void reject() {
		while (!this.repairs.isEmpty()) {
			this.repairs.pop().run();
		}
		unwind(this.commandStart);
	}

	public int savepoint() {
		this.generation++;
		return this.journal.size();
	}

	public void rollBackTo(int savepoint) {
		unwind(savepoint);
		this.generation++;
	}

	private void unwind(int size) {
		while (this.journal.size() > size) {
			Replaced replaced = this.journal.remove(this.journal.size() - 1);
			if (replaced.copy() != null) {
				replaced.copy().discard();
			}
			this.current.compute(replaced.key(), (key, view) -> replaced.view());
		}
		this.touched.clear();
		this.commandStart = this.journal.size();
	}

	/** The view that a key had, and its copy if that is what replaced it. */
	private record Replaced(Bytes key, @Nullable View view, @Nullable View copy) {
	}

}
