package io.github.redistx.internal.workspace;

/** What a command's look-ups are for. */
enum Intent {

	/** A reply. It is checked at the commit only if reads are repeatable. */
	READ,

	/** Shaping the view. They are checked only if something later comes to rest on it. */
	BLIND,

	/** A decision. They take locks and are checked at the commit. */
	DECIDE

}
