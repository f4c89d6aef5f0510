package io.github.redistx.internal.compat;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

/** Asks Spring's {@code AbstractRoutingDataSource} for its target, without connecting. */
public final class RouterChoice {

	private RouterChoice() {
	}

	/** Null if it has none for this thread. */
	public static @Nullable DataSource of(DataSource router) {
		try {
			return (DataSource) Member.ROUTER_TARGET.call(router);
		}
		catch (RuntimeException ex) {
			return null;
		}
	}

}
