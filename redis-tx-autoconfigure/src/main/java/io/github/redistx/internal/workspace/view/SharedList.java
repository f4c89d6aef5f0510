package io.github.redistx.internal.workspace.view;

import java.util.AbstractList;
import java.util.Collection;
import java.util.List;
import java.util.RandomAccess;

import io.github.redistx.internal.model.Bytes;

/** Elements that a view shares with its original, so each change leaves a way back. */
final class SharedList extends AbstractList<Bytes> implements RandomAccess {

	private final View owner;

	private final List<Bytes> elements;

	SharedList(View owner, List<Bytes> elements) {
		this.owner = owner;
		this.elements = elements;
	}

	/** The same elements, for a copy of the owner to change. */
	SharedList sharedWith(View copy) {
		return new SharedList(copy, this.elements);
	}

	@Override
	public Bytes get(int index) {
		return this.elements.get(index);
	}

	@Override
	public int size() {
		return this.elements.size();
	}

	@Override
	public Bytes set(int index, Bytes element) {
		Bytes before = this.elements.set(index, element);
		this.owner.onDiscard(() -> this.elements.set(index, before));
		return before;
	}

	@Override
	public boolean addAll(Collection<? extends Bytes> added) {
		return addAll(size(), added);
	}

	@Override
	public boolean addAll(int index, Collection<? extends Bytes> added) {
		int end = index + added.size();
		this.owner.onDiscard(() -> this.elements.subList(index, end).clear());
		return this.elements.addAll(index, added);
	}

	@Override
	protected void removeRange(int from, int to) {
		List<Bytes> removed = List.copyOf(this.elements.subList(from, to));
		this.elements.subList(from, to).clear();
		this.owner.onDiscard(() -> this.elements.addAll(from, removed));
	}

}
