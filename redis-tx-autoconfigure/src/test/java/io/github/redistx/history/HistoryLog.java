package io.github.redistx.history;

import java.io.BufferedReader;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

import io.github.redistx.history.Transaction.Append;
import io.github.redistx.history.Transaction.Read;
import io.github.redistx.history.Transaction.RowUpdate;
import io.github.redistx.history.Transaction.Step;
import io.github.redistx.internal.commit.Outcome;

/**
 * The transactions of one process, in a file that survives its death. A transaction is
 * written before its commit, as unknown, and its outcome follows on a line of its own:
 *
 * <pre>
 * 7 UNKNOWN update,2,15,4 append,a read,b,30,41 .
 * 7 COMMITTED .
 * </pre>
 */
final class HistoryLog implements AutoCloseable {

	/** A line without it was cut short by a kill. */
	private static final String END = " .";

	/** Without a buffer, since the system keeps only what it has been given. */
	private final OutputStream file;

	HistoryLog(Path path) throws IOException {
		this.file = new FileOutputStream(path.toFile());
	}

	void add(Transaction transaction) {
		StringBuilder line = new StringBuilder().append(transaction.id()).append(' ').append(transaction.told());
		RowUpdate update = transaction.update();
		if (update != null) {
			line.append(" update," + update.row() + "," + update.version() + "," + update.previousWriter());
		}
		for (Step step : transaction.steps()) {
			line.append((step instanceof Read) ? " read," : " append,").append(step.list());
			if (step instanceof Read read) {
				Arrays.stream(read.values()).forEach((value) -> line.append(',').append(value));
			}
		}
		write(line.toString());
	}

	void end(long id, Outcome told) {
		write(id + " " + told);
	}

	private synchronized void write(String line) {
		try {
			this.file.write((line + END + "\n").getBytes(StandardCharsets.US_ASCII));
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	@Override
	public void close() throws IOException {
		this.file.close();
	}

	static List<Transaction> read(Path path) {
		Map<Long, Transaction> transactions = new LinkedHashMap<>();
		try (BufferedReader lines = Files.newBufferedReader(path)) {
			lines.lines()
				.filter((line) -> line.endsWith(END))
				.map(HistoryLog::parse)
				.forEach((line) -> transactions.merge(line.id(), line, (intent, end) -> intent.endedAs(end.told())));
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
		return List.copyOf(transactions.values());
	}

	private static Transaction parse(String line) {
		String[] words = line.split(" ", -1);
		RowUpdate update = null;
		List<Step> steps = new ArrayList<>();
		for (int i = 2; i < words.length - 1; i++) {
			String[] parts = words[i].split(",", -1);
			long[] numbers = Arrays.stream(parts).skip(2).mapToLong(Long::parseLong).toArray();
			switch (parts[0]) {
				case "update" -> update = new RowUpdate(Integer.parseInt(parts[1]), numbers[0], numbers[1]);
				case "append" -> steps.add(new Append(parts[1].intern()));
				case "read" -> steps.add(new Read(parts[1].intern(), numbers));
				default -> throw new IllegalArgumentException("A damaged line: " + line);
			}
		}
		return new Transaction(Long.parseLong(words[0]), update, List.copyOf(steps), Outcome.valueOf(words[1]));
	}

}
