package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class BackgroundThreadTests {

	@Test
	void aTaskThatIsDueIsNotAddedAgainUnlessAStopHasDroppedIt() {
		BackgroundThread background = new BackgroundThread("once");
		AtomicInteger runs = new AtomicInteger();
		background.laterUnlessDue(runs::incrementAndGet, Duration.ofHours(1));
		background.laterUnlessDue(runs::incrementAndGet, Duration.ZERO);
		drain(background);
		assertThat(runs).hasValue(0);
		background.stop();
		for (int expected = 1; expected <= 2; expected++) {
			background.laterUnlessDue(runs::incrementAndGet, Duration.ZERO);
			drain(background);
			assertThat(runs).hasValue(expected);
		}
		background.stop();
	}

	@Test
	void aTaskThatAddsAnotherDuringTheStopLeavesNoThread() {
		BackgroundThread background = new BackgroundThread("last-words");
		Thread stopping = new Thread(background::stop);
		CompletableFuture<Void> added = new CompletableFuture<>();
		background.later(() -> {
			stopping.start();
			eventually().until(() -> stopping.getState() == Thread.State.TIMED_WAITING);
			background.later(() -> {
			}, Duration.ofHours(1));
			added.complete(null);
		}, Duration.ZERO);
		assertThat(added).succeedsWithin(Duration.ofSeconds(30));
		eventually().untilAsserted(() -> assertThat(Thread.getAllStackTraces().keySet())
			.noneMatch((thread) -> thread.getName().startsWith("last-words")));
	}

	private static void drain(BackgroundThread background) {
		CompletableFuture<Void> reached = new CompletableFuture<>();
		background.later(() -> reached.complete(null), Duration.ZERO);
		assertThat(reached).succeedsWithin(Duration.ofSeconds(30));
	}

}
