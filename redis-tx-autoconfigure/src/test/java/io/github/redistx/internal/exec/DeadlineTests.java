package io.github.redistx.internal.exec;

import java.util.List;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.command.Reply;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

class DeadlineTests {

	@Test
	void aServerThatIsHeldUpDuringTheReadingDoesNotMakeAnExpiryLookLikeAnother() {
		Deadline expiry = reading(1_000, 60_000, 1_000);
		assertThat(reading(1_001, 59_000, 1_003).isSameAs(expiry)).isTrue();
		assertThat(expiry.isSameAs(reading(1_001, 57_000, 1_003))).isTrue();
		assertThat(reading(1_001, 60_000, 1_003).isSameAs(expiry)).isFalse();
		assertThat(reading(1_001, 56_000, 1_003).isSameAs(expiry)).isFalse();
	}

	private static Deadline reading(long startSeconds, long millisLeft, long endSeconds) {
		Batch batch = new Batch();
		Deadline deadline = Deadline.read(batch, Bytes.of("key"));
		batch.answer(List.of(time(startSeconds), Reply.of(millisLeft), time(endSeconds)));
		return deadline;
	}

	private static Reply time(long seconds) {
		return Reply.array(Reply.of(Bytes.of(seconds)), Reply.of(Bytes.of(0)));
	}

}
