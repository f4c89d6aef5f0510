package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;

import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

class BackgroundTests {

	@Test
	void aTaskThatAddsAnotherDuringTheStopLeavesNoThread() {
		Background background = new Background("last-words");
		Thread stopping = new Thread(background::stop);
		CompletableFuture<Void> added = new CompletableFuture<>();
		background.later(() -> {
			stopping.start();
			Awaitility.await().pollInSameThread().until(() -> stopping.getState() == Thread.State.TIMED_WAITING);
			background.later(() -> {
			}, Duration.ofHours(1));
			added.complete(null);
		}, Duration.ZERO);
		assertThat(added).succeedsWithin(Duration.ofSeconds(30));
		Awaitility.await()
			.until(() -> Thread.getAllStackTraces()
				.keySet()
				.stream()
				.noneMatch((thread) -> thread.getName().startsWith("last-words")));
	}

}
