package io.github.redistx.history;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

import io.github.redistx.history.Transaction.Append;
import io.github.redistx.history.Transaction.Read;
import io.github.redistx.history.Transaction.RowUpdate;
import io.github.redistx.internal.commit.Outcome;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import static org.assertj.core.api.Assertions.assertThat;

class HistoryLogTests {

	private final Transaction first = new Transaction(7, new RowUpdate(2, 15, 4),
			List.of(new Append("a"), new Read("b", new long[] { 30, 41 }), new Read("c", new long[0])),
			Outcome.UNKNOWN);

	private final Transaction second = new Transaction(8, null, List.of(new Append("a")), Outcome.UNKNOWN);

	@TempDir
	private Path directory;

	@Test
	void aTransactionWithoutAnEndIsUnknown() throws IOException {
		Path file = this.directory.resolve("log");
		try (HistoryLog log = new HistoryLog(file)) {
			log.add(this.first);
			log.add(this.second);
			log.end(7, Outcome.COMMITTED);
			assertThat(HistoryLog.read(file)).usingRecursiveComparison()
				.isEqualTo(List.of(this.first.endedAs(Outcome.COMMITTED), this.second));
		}
	}

	@Test
	void aLineThatAKillCutShortDoesNotCount() throws IOException {
		Path file = this.directory.resolve("log");
		try (HistoryLog log = new HistoryLog(file)) {
			log.add(this.second);
			log.add(this.first);
		}
		String whole = Files.readString(file);
		for (int length = whole.indexOf('\n'); length < whole.length() - 1; length++) {
			Files.writeString(file, whole.substring(0, length));
			assertThat(HistoryLog.read(file)).containsExactly(this.second);
		}
	}

}
