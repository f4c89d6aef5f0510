package io.github.redistx.internal.workspace.view;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/** A key whose content the transaction has not touched, or has deleted. */
final class UntypedView extends View {

	UntypedView(Committed committed, @Nullable Bytes origin) {
		super(committed, origin);
	}

	@Override
	String typeName() {
		return (this.origin != null) ? this.committed.read(Lookup.of("TYPE", this.origin)).asText() : ValueType.NONE;
	}

	@Override
	void expectExistence() {
		if (this.origin != null) {
			this.committed.expect(Lookup.of("TYPE", this.origin));
		}
	}

	@Override
	List<Command> rebuild(Bytes key) {
		return List.of();
	}

	@Override
	View snapshot() {
		return new UntypedView(this.committed, null);
	}

	@Override
	View copy() {
		return inherit(new UntypedView(this.committed, this.origin));
	}

}
