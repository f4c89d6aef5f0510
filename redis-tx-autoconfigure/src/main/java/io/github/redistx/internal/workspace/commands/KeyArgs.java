package io.github.redistx.internal.workspace.commands;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Numbers;

/** Finds the keys among a command's arguments. A write's target comes first. */
@FunctionalInterface
interface KeyArgs {

	KeyArgs NONE = (command) -> List.of();

	KeyArgs FIRST = (command) -> List.of(command.arg(0));

	KeyArgs ALL = Command::args;

	/** The source, then the target, as in RENAME. */
	KeyArgs SOURCE_THEN_TARGET = (command) -> List.of(command.arg(1), command.arg(0));

	/** All but the time-out. */
	KeyArgs ALL_BUT_LAST = (command) -> command.args().subList(0, command.count() - 1);

	List<Bytes> in(Command command);

	static KeyArgs from(int index) {
		return (command) -> command.argsFrom(index);
	}

	static KeyArgs at(int... indexes) {
		return (command) -> Arrays.stream(indexes).filter((i) -> i < command.count()).mapToObj(command::arg).toList();
	}

	/** As many keys as the argument at the index says, right after it. */
	static KeyArgs counted(int index) {
		return (command) -> {
			long count = Numbers.parseLong(command.arg(index));
			if (count < 0 || count > command.count() - index - 1) {
				throw CommandRejectedException.syntax();
			}
			return command.args().subList(index + 1, index + 1 + (int) count);
		};
	}

	/** The target after one of the keywords, if there is one, and the first argument. */
	static KeyArgs storingAfter(int from, String... keywords) {
		return (command) -> {
			for (String keyword : keywords) {
				int index = command.indexOf(keyword, from);
				if (index >= 0 && index + 1 < command.count()) {
					return List.of(command.arg(index + 1), command.arg(0));
				}
			}
			return FIRST.in(command);
		};
	}

	default KeyArgs and(KeyArgs more) {
		return (command) -> Stream.concat(in(command).stream(), more.in(command).stream()).toList();
	}

}
