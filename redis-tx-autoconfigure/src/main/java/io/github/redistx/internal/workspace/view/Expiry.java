package io.github.redistx.internal.workspace.view;

import io.github.redistx.internal.model.Bytes;

/** When a key of the view expires. */
public sealed interface Expiry {

	static Expiry never() {
		return new Never();
	}

	record Never() implements Expiry {
	}

	/** Whenever the committed key does. */
	record Inherited(Bytes key) implements Expiry {
	}

	/** After a time that starts to run at the commit. */
	record After(long millis) implements Expiry {
	}

	record At(long epochMillis) implements Expiry {
	}

}
