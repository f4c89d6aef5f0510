package io.github.redistx.internal.workspace.view;

import io.github.redistx.internal.model.Bytes;

/** A read would show the id of a pending stream entry, which has none yet. */
public final class OpenIdException extends RuntimeException {

	private static final long serialVersionUID = 1L;

	private final transient Bytes key;

	public OpenIdException(Bytes key) {
		super(null, null, false, false);
		this.key = key;
	}

	public Bytes key() {
		return this.key;
	}

}
