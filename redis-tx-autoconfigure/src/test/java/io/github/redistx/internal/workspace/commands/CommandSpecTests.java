package io.github.redistx.internal.workspace.commands;

import java.util.List;

import io.github.redistx.internal.model.Command;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class CommandSpecTests {

	@ParameterizedTest
	@CsvSource({ "BLMPOP 2 1 key LEFT, 2000", "XREAD COUNT 1 block 40 STREAMS key $, 40", "XREAD STREAMS BLOCK 7, -1",
			"XREADGROUP GROUP BLOCK STREAMS BLOCK 5 STREAMS key >, 5", "XREAD BLOCK soon STREAMS key $, -1",
			"GET 5, -1", "BZPOPMIN key 0, " + Long.MAX_VALUE })
	void theBlockingTimeIsReadFromTheCommand(String line, long millis) {
		List<String> words = List.of(line.split(" "));
		Command command = Command.of(words.get(0), words.subList(1, words.size()));
		assertThat(CommandTable.spec(command).blockingMillis(command)).isEqualTo(millis);
	}

}
