package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.List;

import io.github.redistx.internal.model.Command;

/** How long Redis may rightly stay silent, because the commands ask it to wait. */
final class BlockingTime {

	private static final int SECONDS = 1000;

	private static final int MILLISECONDS = 1;

	private BlockingTime() {
	}

	static Duration of(List<Command> commands) {
		double millis = 0;
		for (Command command : commands) {
			millis += millis(command);
		}
		return Duration.ofMillis((long) Math.ceil(millis));
	}

	private static double millis(Command command) {
		int last = command.count() - 1;
		return switch (command.name()) {
			case "BLPOP", "BRPOP", "BRPOPLPUSH", "BLMOVE", "BZPOPMIN", "BZPOPMAX" -> millis(command, last, SECONDS);
			case "BLMPOP", "BZMPOP" -> millis(command, 0, SECONDS);
			case "WAIT", "WAITAOF" -> millis(command, last, MILLISECONDS);
			case "XREAD" -> blockOption(command, 0);
			case "XREADGROUP" -> blockOption(command, 3);
			default -> 0;
		};
	}

	private static double blockOption(Command command, int firstOption) {
		int block = command.indexOf("BLOCK", firstOption);
		boolean given = block >= 0 && block < command.indexOf("STREAMS", firstOption);
		return given ? millis(command, block + 1, MILLISECONDS) : 0;
	}

	/** Zero means no limit. What is not a time, Redis rejects at once. */
	private static double millis(Command command, int index, int unit) {
		try {
			double time = (index >= 0) ? Double.parseDouble(command.word(index)) : -1;
			return (time == 0) ? Double.POSITIVE_INFINITY : (time > 0) ? time * unit : 0;
		}
		catch (NumberFormatException ex) {
			return 0;
		}
	}

}
