package io.github.redistx.internal.workspace;

/** Where a command comes from. */
enum Caller {

	TEMPLATE,

	/** Its look-ups are fetched already. */
	PIPELINE,

	/** It needs the real reply. */
	REPOSITORY,

	/** It needs the real reply, and decides on all that it reads. */
	SCRIPT;

	boolean acceptsDeferral() {
		return this == TEMPLATE || this == PIPELINE;
	}

}
