package io.github.redistx.internal.spring;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.workspace.CacheChange;
import io.github.redistx.internal.workspace.policy.KeyPolicy;
import org.jspecify.annotations.Nullable;

/**
 * What a cache needs of the manager that serves its connection factory, to share one view
 * with the templates.
 */
public final class CacheBridge {

	private final ManagerRuntime runtime;

	public CacheBridge(ManagerRuntime runtime) {
		this.runtime = runtime;
	}

	/** Whether a policy or a label has the writes to this key go at once. */
	public boolean isOutside(Bytes key) {
		RedisTransaction transaction = RedisTransaction.innermost(this.runtime);
		return this.runtime.policies().of(key) == KeyPolicy.OUTSIDE
				|| (transaction != null && transaction.isLabelledOutside());
	}

	/** Lets the templates see a write that the cache holds back. */
	public void show(CacheChange change) {
		RedisTransaction transaction = RedisTransaction.innermost(this.runtime);
		if (transaction != null) {
			transaction.workspace().show(change);
		}
	}

	/** The value as the transaction sees it, or null if that has not written the key. */
	public @Nullable Reply read(Bytes key) {
		RedisTransaction transaction = RedisTransaction.current(this.runtime);
		Reply reply = (transaction != null) ? transaction.workspace().readForCache(key) : null;
		return (reply instanceof Reply.Failure) ? Reply.None.NIL : reply;
	}

	public void writeFailed() {
		this.runtime.monitor().bestEffortFailed();
	}

}
