package io.github.redistx.internal.workspace.view;

import io.github.redistx.internal.model.Bytes;

/** A command needs content that neither the view nor a scratch copy can give. */
public final class OpaqueValueException extends RuntimeException {

	private static final long serialVersionUID = 1L;

	private final String reason;

	public OpaqueValueException(String reason) {
		super(null, null, false, false);
		this.reason = reason;
	}

	public static OpaqueValueException unknown(Bytes key) {
		return new OpaqueValueException("only the commit will tell what key '" + key + "' holds");
	}

	public String reason() {
		return this.reason;
	}

}
