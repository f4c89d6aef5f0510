package io.github.redistx.internal.transport;

import io.github.redistx.internal.model.Reply;

/** Why a request has to be sent again, from the mildest reason to the gravest. */
enum RetryReason {

	/** It does not have to. */
	NONE,

	/** The server lacks the script, or another node has the keys. */
	DETOUR,

	/** The server cannot serve it for the moment. */
	DELAY,

	/** The server is out of reach or demoted, so another may have taken over. */
	OUTAGE;

	/** What an error of a transition, or BUSY, amounts to. */
	static RetryReason of(Reply.Failure error) {
		return (Faults.isFromReplica(error) || error.is("CLUSTERDOWN")) ? OUTAGE : DELAY;
	}

	RetryReason or(RetryReason other) {
		return (compareTo(other) >= 0) ? this : other;
	}

}
