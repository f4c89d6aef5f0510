package io.github.redistx;

import java.util.List;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.spring.RedisTransaction;
import io.github.redistx.internal.spring.RuntimeBackedManager;

/** Apart from {@link TestApplication}, which also runs on the released jar. */
final class RawCommands {

	private RawCommands() {
	}

	static List<String> call(RedisTransactionManager manager, String line) {
		List<String> words = List.of(line.split(" ", -1));
		return RedisTransaction.current(RuntimeBackedManager.runtimeOf(manager))
			.execute(Command.of(words.get(0), words.subList(1, words.size())))
			.orReject()
			.leaves()
			.stream()
			.map((leaf) -> (leaf instanceof Reply.Int number) ? String.valueOf(number.value())
					: (leaf instanceof Reply.None) ? leaf.toString() : leaf.asText())
			.toList();
	}

}
