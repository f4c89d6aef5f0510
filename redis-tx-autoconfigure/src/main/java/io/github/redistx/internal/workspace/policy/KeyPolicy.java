package io.github.redistx.internal.workspace.policy;

import java.util.Locale;

import io.github.redistx.internal.model.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * How a transaction treats a key. Between patterns that are equally specific, the first
 * of these wins.
 */
public enum KeyPolicy {

	/** Its writes are part of the commit, and scripts on it join. */
	TRANSACTIONAL,

	/**
	 * Its writes are part of the commit, and go without a reply, a lock or a condition.
	 */
	DEFERRED,

	/** Its writes follow the commit, and their failure is only reported. */
	BEST_EFFORT,

	/** Its commands run at once. */
	OUTSIDE,

	/** A set-if-absent is a lease. */
	LOCK,

	/** No pattern fits: as {@link #TRANSACTIONAL}, but with guards and warnings. */
	UNNAMED;

	public boolean isData() {
		return this == TRANSACTIONAL || this == DEFERRED || this == UNNAMED;
	}

	/** The policy of a command with keys of both, or null if there can be none. */
	public @Nullable KeyPolicy and(KeyPolicy other) {
		if (this == other) {
			return this;
		}
		return (isData() && other.isData()) ? UNNAMED : null;
	}

	/** The property that gives keys this policy. */
	public String property() {
		return "redis.tx.keys." + name().toLowerCase(Locale.ROOT).replace('_', '-');
	}

	/** Names a key and this policy, for a message. */
	public String describe(Bytes key) {
		return "key '" + KeyNames.of(key) + "' is "
				+ ((this == UNNAMED) ? "transactional, as no pattern fits it" : "in " + property());
	}

}
