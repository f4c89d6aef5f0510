package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.view.Views;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the cache's held-back writes and the templates' writes in the order of their
 * calls. The cache's reach the view as deferred writes do, and those that a template
 * overtakes pass into its hands.
 */
final class CacheOverlay {

	private final DeferredWrites deferredWrites;

	private final Views views;

	private final Map<Bytes, List<CacheChange>> byKey = new HashMap<>();

	private final List<CacheChange> clears = new ArrayList<>(0);

	/** Each change's place in the order of the calls. */
	private final Map<CacheChange, Integer> places = new HashMap<>();

	private final Journal journal;

	CacheOverlay(DeferredWrites deferredWrites, Views views, Journal journal) {
		this.journal = journal;
		this.deferredWrites = deferredWrites;
		this.views = views;
	}

	void add(CacheChange change) {
		Bytes key = change.key();
		List<CacheChange> list = (key != null) ? this.byKey.computeIfAbsent(key, (any) -> new ArrayList<>(1))
				: this.clears;
		list.add(change);
		this.places.put(change, this.places.size());
		this.journal.onRollBack(() -> list.remove(change));
		List<Bytes> known = (key != null) ? List.of(key)
				: Stream.concat(this.views.keys().stream(), this.deferredWrites.keys().stream())
					.filter(change::covers)
					.toList();
		known.forEach((each) -> this.deferredWrites.add(change.effectOn(each), false));
	}

	/** Lets a clear reach keys that the transaction meets for the first time. */
	void reveal(List<Bytes> keys) {
		for (CacheChange clear : this.clears) {
			for (Bytes key : keys) {
				if (clear.covers(key) && !this.views.contains(key) && !this.deferredWrites.keys().contains(key)) {
					this.deferredWrites.add(clear.effectOn(key), false);
				}
			}
		}
	}

	/** The writes, behind what the cache has done to their keys before. */
	List<Write> takeOver(List<Write> writes) {
		List<Write> all = new ArrayList<>();
		for (Write write : writes) {
			for (Bytes key : write.keys()) {
				CacheChange latest = spare(key);
				if (latest != null && !write.is(Fact.DELETES)) {
					all.addAll(CommandTable.writesOf(latest.effectOn(key)));
				}
			}
			all.add(write);
		}
		return all;
	}

	private @Nullable CacheChange spare(Bytes key) {
		List<CacheChange> overtaken = Stream
			.concat(this.byKey.getOrDefault(key, List.of()).stream(), this.clears.stream())
			.filter((change) -> change.covers(key) && !change.spared().contains(key))
			.toList();
		overtaken.forEach((change) -> {
			change.spared().add(key);
			this.journal.onRollBack(() -> change.spared().remove(key));
		});
		return overtaken.stream()
			.max(Comparator.comparing((change) -> this.places.getOrDefault(change, 0)))
			.orElse(null);
	}

}
