package io.github.redistx.internal.compat;

import java.util.List;
import java.util.Objects;

/** Looks into Spring Data's {@code ChainedTransactionManager}. */
public final class ChainedManagers {

	/** Enough to get from here past a manager, even one behind a proxy. */
	private static final int FRAMES = 24;

	private ChainedManagers() {
	}

	/** Whether a chain is beginning its members' transactions. */
	public static boolean isCalling() {
		return StackWalker.getInstance()
			.walk((frames) -> frames.limit(FRAMES).anyMatch(Member.CHAIN_BEGIN::isRunningIn));
	}

	/** A chain's managers in their order; none for anything else. */
	public static List<?> membersOf(Object manager) {
		if (!Member.CHAIN_MEMBERS.isInUse() || !Member.CHAIN_MEMBERS.ownerClass().isInstance(manager)) {
			return List.of();
		}
		Member.CHAIN_MEMBERS.check();
		return (List<?>) Objects.requireNonNull(Member.CHAIN_MEMBERS.read(manager));
	}

}
