package io.github.redistx.internal.commit.script.lock;

import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

import io.github.redistx.internal.commit.script.lock.LocalQueues.Seat;
import io.github.redistx.internal.commit.script.lock.LocalQueues.Wish;
import io.github.redistx.internal.commit.script.lock.LockRequest.Need;
import io.github.redistx.internal.commit.script.lock.LockRequest.Purpose;
import io.github.redistx.internal.model.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * Chooses a request's seat in the {@link LocalQueues}, so that the queues themselves
 * cause no deadlock: nobody sleeps behind a waiter that waits for it, or for a key that
 * it does not want.
 */
final class Seating {

	private final LeasedLocks owner;

	private final LocalQueues queues;

	private final LockRequest wanted;

	private final long since;

	private final boolean possible;

	private @Nullable Seat seat;

	Seating(LeasedLocks owner, LockService service, LockRequest wanted, long since) {
		this.owner = owner;
		this.queues = service.queues();
		this.wanted = wanted;
		this.since = since;
		// A guard learns of its rival's commit from its place in Redis, and an inner
		// transaction that needs its caller's lock must hear that at once.
		this.possible = wanted.purpose() != Purpose.LOCK_OR_REFUSE && !service.timing().lockTimeout().isZero()
				&& !owner.callerHoldsAnyOf(wanted);
	}

	boolean isPossible() {
		return this.possible;
	}

	@Nullable Seat seat() {
		return this.seat;
	}

	/** Comes before the first request, which could pass all who sleep here. */
	void joinIfQueued() {
		if (this.possible && !this.queues.isEmpty()) {
			Stream.concat(Stream.of(this.wanted.needs()), this.wanted.needsByKey().values().stream())
				.map(this::wishFor)
				.filter(Objects::nonNull)
				.filter(this.queues::has)
				.findFirst()
				.ifPresent(this::join);
		}
	}

	/**
	 * Takes a seat, or another one, after a refusal.
	 * @param onlyKey the key at which it is refused, or null if there are several
	 * @param hasPlace whether it has a place in Redis, where it would hold up others if
	 * it slept
	 */
	void refusedAt(@Nullable Bytes onlyKey, boolean hasPlace) {
		if (!this.possible || (this.seat != null && this.seat.wish().needs().equals(this.wanted.needs()))) {
			return;
		}
		Wish wish = wishFor((onlyKey != null) ? Objects.requireNonNull(this.wanted.needsByKey().get(onlyKey))
				: this.wanted.needs());
		if (this.seat != null && !this.seat.wish().equals(wish)) {
			leave(false);
		}
		if (this.seat != null || wish == null) {
			return;
		}
		if (hasPlace) {
			this.seat = this.queues.lead(wish, this.owner.transaction(), this.owner.wakeup());
		}
		else {
			join(wish);
		}
	}

	void leave(boolean served) {
		if (this.seat != null) {
			this.seat.leave(served);
			this.seat = null;
		}
	}

	private void join(Wish wish) {
		this.seat = this.queues.join(wish, this.owner.transaction(), this.owner.wakeup(), this.since);
	}

	/** Null if the waiters for these keys may be waiting for this transaction. */
	private @Nullable Wish wishFor(Map<Need, Set<Bytes>> needs) {
		return needs.keySet().stream().map(Need::key).anyMatch(this.owner::holds) ? null
				: new Wish(needs, this.wanted.purpose() != Purpose.COMMIT, this.owner.holdsAny());
	}

}
