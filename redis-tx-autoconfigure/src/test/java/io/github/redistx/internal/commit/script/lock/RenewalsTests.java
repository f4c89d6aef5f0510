package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class RenewalsTests {

	@Test
	void aSilentPrimaryHoldsFewThreadsAndStopsNoOthersRenewals() {
		CompletableFuture<Void> answer = new CompletableFuture<>();
		AtomicInteger silent = new AtomicInteger();
		AtomicInteger healthy = new AtomicInteger();
		Runnable unanswered = () -> {
			silent.incrementAndGet();
			answer.join();
		};
		Renewals renewals = new Renewals(() -> Map.of("silent", unanswered, "healthy", healthy::incrementAndGet),
				Duration.ofMillis(1));
		renewals.startIfStopped();
		try {
			Racer.until(() -> silent.get() > 0 && healthy.get() > 4 * Renewals.MOST_CALLS_TO_A_PRIMARY);
			assertThat(silent.get()).isBetween(1, Renewals.MOST_CALLS_TO_A_PRIMARY);
			answer.complete(null);
			Racer.until(() -> silent.get() > Renewals.MOST_CALLS_TO_A_PRIMARY);
		}
		finally {
			answer.complete(null);
			renewals.close();
		}
	}

}
