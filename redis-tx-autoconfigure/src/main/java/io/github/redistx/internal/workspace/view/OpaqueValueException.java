package io.github.redistx.internal.workspace.view;

import io.github.redistx.internal.model.Bytes;

/** A command needs content that the view cannot work out. */
public final class OpaqueValueException extends RuntimeException {

	private static final long serialVersionUID = 1L;

	private final transient Bytes key;

	public OpaqueValueException(Bytes key) {
		super(null, null, false, false);
		this.key = key;
	}

	public Bytes key() {
		return this.key;
	}

}
