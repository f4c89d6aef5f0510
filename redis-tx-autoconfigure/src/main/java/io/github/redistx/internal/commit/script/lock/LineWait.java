package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.Collections;
import java.util.List;

import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Outcomes;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.CannotAcquireLockException;

/**
 * One transaction's wait for its turn in the lines of {@code lines.lua}. Those ahead have
 * all their locks, so they wait only for their databases, and for others further ahead.
 * An interrupt does not end it, since a commit goes on to its outcome.
 */
public final class LineWait {

	/** About the time from one apply to the next. */
	private static final Duration TURN = Duration.ofNanos(300_000);

	private static final Duration LONGEST_PAUSE = Duration.ofMillis(100);

	/**
	 * For how long the first in line may stand still before its log is asked whether it
	 * has been left behind.
	 */
	private static final Duration STANDSTILL = Duration.ofMillis(200);

	/** One that still runs in this process is rarely left behind. */
	private static final Duration LOCAL_STANDSTILL = Duration.ofSeconds(2);

	private final LockService service;

	private final Duration limit;

	private final long started = System.nanoTime();

	private @Nullable String first;

	private long lastProgress;

	private long lastLook;

	private @Nullable String cleared;

	LineWait(LockService service, Duration limit) {
		this.service = service;
		this.limit = limit;
	}

	/**
	 * Comes before the first apply, which would be in vain while one of these has not
	 * sent its own. Behind it on the same connection, it need not wait for the reply.
	 */
	public void follow(List<String> ahead) {
		for (String id : ahead) {
			LocalWakeup local = this.service.find(id);
			if (local != null) {
				local.awaitLeavingLines(Collections.min(List.of(this.limit, LONGEST_PAUSE)).minus(since(this.started)));
			}
		}
	}

	/** Lets those go who {@link #follow} this transaction. */
	public void applySent(String id) {
		LocalWakeup own = this.service.find(id);
		if (own != null) {
			own.leaveLines();
		}
	}

	/**
	 * Returns when it is worth asking again.
	 * @throws CannotAcquireLockException if the time is up
	 */
	public void pause(String id, int slot, ScriptResult behind) {
		Lease head = Lease.of(slot, behind.detail(3));
		if (!head.owner().equals(this.first)) {
			this.first = head.owner();
			this.lastProgress = System.nanoTime();
			this.lastLook = this.lastProgress;
		}
		if (isWorthALook(head) && clear(head)) {
			return;
		}
		Duration left = this.limit.minus(since(this.started));
		if (left.isNegative() || left.isZero()) {
			Bytes line = behind.detail(0).asBytes();
			throw Outcomes.lockLost(id, line, "is still behind transaction " + head.owner() + " in the line for '"
					+ line + "' after " + this.limit.toMillis() + " ms");
		}
		sleep(behind, Collections.min(List.of(left, LONGEST_PAUSE)));
	}

	private boolean isWorthALook(Lease head) {
		if (head.log().isEmpty() || head.owner().equals(this.cleared)) {
			return false;
		}
		Duration patience = (this.service.find(head.owner()) != null) ? LOCAL_STANDSTILL : STANDSTILL;
		return head.lapsed() || since(this.lastLook).compareTo(patience) > 0
				|| since(this.started).compareTo(this.limit) >= 0;
	}

	private boolean clear(Lease head) {
		boolean gone = this.service.stalledOwners().clearInLine(head);
		this.lastLook = System.nanoTime();
		this.cleared = gone ? head.owner() : this.cleared;
		return gone;
	}

	private void sleep(ScriptResult behind, Duration most) {
		LocalWakeup nearest = this.service.find(behind.detail(1).asText());
		boolean interrupted = Thread.interrupted();
		try {
			if (nearest != null) {
				new LocalWakeup().sleepBehind(nearest, most);
			}
			else {
				Duration pause = TURN.multipliedBy(behind.detail(2).asLong())
					.plus(since(this.lastProgress).dividedBy(4));
				new LocalWakeup().sleep(Collections.min(List.of(pause, most)));
			}
		}
		catch (InterruptedException ex) {
			interrupted = true;
		}
		finally {
			if (interrupted) {
				Thread.currentThread().interrupt();
			}
		}
	}

	private static Duration since(long nanos) {
		return Duration.ofNanos(System.nanoTime() - nanos);
	}

}
