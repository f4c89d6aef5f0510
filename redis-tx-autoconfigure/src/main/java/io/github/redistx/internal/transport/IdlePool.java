package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Predicate;

import org.jspecify.annotations.Nullable;

/**
 * Connections between two uses. It keeps any number, so that a steady load never
 * connects, and closes those that the load has not needed for a minute.
 *
 * @param <T> the kind of connection
 */
public final class IdlePool<T> {

	private static final Duration MOST_IDLE_TIME = Duration.ofMinutes(1);

	private final Predicate<T> isOpen;

	private final Consumer<T> close;

	private final LongSupplier nanoTime;

	/** The most recently used comes first, so that a surplus grows old at the end. */
	private final Deque<Idle<T>> idle = new ConcurrentLinkedDeque<>();

	public IdlePool(Predicate<T> isOpen, Consumer<T> close, LongSupplier nanoTime) {
		this.isOpen = isOpen;
		this.close = close;
		this.nanoTime = nanoTime;
	}

	/** An open connection for the caller alone, or null if there is none. */
	public @Nullable T take() {
		for (Idle<T> next = this.idle.pollFirst(); next != null; next = this.idle.pollFirst()) {
			// A firewall may have dropped an old one without a word.
			if (this.isOpen.test(next.connection()) && !next.isOldAt(this.nanoTime.getAsLong())) {
				return next.connection();
			}
			this.close.accept(next.connection());
		}
		return null;
	}

	/** Keeps the connection if it is open, and closes those that have grown old. */
	public void giveBack(T connection) {
		long now = this.nanoTime.getAsLong();
		if (this.isOpen.test(connection)) {
			this.idle.addFirst(new Idle<>(connection, now));
		}
		else {
			this.close.accept(connection);
		}
		Idle<T> oldest = this.idle.peekLast();
		while (oldest != null && oldest.isOldAt(now)) {
			// Another thread may have taken it meanwhile, and then owns it.
			if (this.idle.removeLastOccurrence(oldest)) {
				this.close.accept(oldest.connection());
			}
			oldest = this.idle.peekLast();
		}
	}

	/** Closes the connections that are idle now. The pool stays usable. */
	public void clear() {
		for (Idle<T> next = this.idle.pollFirst(); next != null; next = this.idle.pollFirst()) {
			this.close.accept(next.connection());
		}
	}

	private record Idle<T>(T connection, long since) {

		boolean isOldAt(long now) {
			return now - this.since > MOST_IDLE_TIME.toNanos();
		}

	}

}
