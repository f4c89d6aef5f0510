package io.github.redistx.internal.commit.exec;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Reply;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class KeyExpiryTests {

	@Test
	void aServerThatIsHeldUpDuringTheReadingDoesNotMakeAnExpiryLookLikeAnother() {
		KeyExpiry expiry = reading(1_000, 60_000, 1_000);
		assertThat(reading(1_001, 59_000, 1_003).isSameAs(expiry)).isTrue();
		assertThat(expiry.isSameAs(reading(1_001, 57_000, 1_003))).isTrue();
		assertThat(reading(1_001, 60_000, 1_003).isSameAs(expiry)).isFalse();
		assertThat(reading(1_001, 56_000, 1_003).isSameAs(expiry)).isFalse();
	}

	private static KeyExpiry reading(long startSeconds, long millisLeft, long endSeconds) {
		CommandBatch batch = new CommandBatch();
		KeyExpiry deadline = KeyExpiry.read(batch, Bytes.of("key"));
		batch.answer(List.of(time(startSeconds), Reply.of(millisLeft), time(endSeconds)));
		return deadline;
	}

	private static Reply time(long seconds) {
		return Reply.array(Reply.of(Bytes.of(seconds)), Reply.of(Bytes.of(0)));
	}

}
