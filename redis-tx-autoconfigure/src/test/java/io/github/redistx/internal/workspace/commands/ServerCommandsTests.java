package io.github.redistx.internal.workspace.commands;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Command;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * The command table against the server's own list, so that no new command goes unnoticed.
 */
@Tag("fast")
class ServerCommandsTests {

	/** What cannot be part of a transaction, and how the refusal says why. */
	private static final String REFUSED = """
			MOVE: another database
			MIGRATE: another server
			FLUSHDB FLUSHALL SWAPDB: cannot be undone
			FCALL FCALL_RO: what a function writes
			XSETID: could fail behind other stream writes
			XCFGSET XIDMPRECORD: idempotent producers
			XNACK: a rollback must not undo
			INCREX: no model
			STRALGO: replaced it with LCS
			VADD VREM VSETATTR ARDEL ARDELRANGE ARINSERT ARMSET ARRING ARSEEK ARSET: no undo record
			SSUBSCRIBE SUNSUBSCRIBE: about a connection""";

	/** Redis' own tools, which are refused as unknown. */
	private static final Set<String> INTERNAL = Set.of("PFDEBUG", "PFSELFTEST", "RESTORE-ASKING", "TRIMSLOTS",
			"CLUSTERSCAN");

	/** The dispatcher and the rule for scripts take these before the table does. */
	private static final Set<String> JOINING_OTHERWISE = Set.of("WATCH", "EVAL", "EVALSHA", "EVAL_RO", "EVALSHA_RO");

	@Test
	void eachDataCommandIsSupportedOrRefusedForAReason() {
		Map<String, String> reasons = new HashMap<>();
		REFUSED.lines()
			.map((line) -> line.split(": ", 2))
			.forEach((line) -> Stream.of(line[0].split(" ", -1)).forEach((name) -> reasons.put(name, line[1])));
		List<String> names = ((List<?>) RedisServer.shared().call("COMMAND")).stream()
			.map((row) -> (List<?>) row)
			.filter(ServerCommandsTests::isAboutData)
			.map((row) -> row.get(0).toString().toUpperCase(Locale.ROOT))
			.filter((name) -> !INTERNAL.contains(name) && !JOINING_OTHERWISE.contains(name))
			.toList();

		assertThat(names).contains("GET", "ZUNION", "XREADGROUP", "FLUSHDB").allSatisfy((name) -> {
			CommandSpec spec = CommandTable.spec(Command.of(name));
			if (reasons.containsKey(name)) {
				assertThat(spec.usualKind()).as(name).isIn(CommandKind.UNSUPPORTED, CommandKind.FORBIDDEN);
				assertThat(spec.refusal()).as(name).contains(reasons.get(name));
			}
			else {
				assertThat(spec.usualKind()).as(name).isNotIn(CommandKind.UNSUPPORTED, CommandKind.FORBIDDEN);
			}
		});
	}

	/** It has keys, or reads or writes the keyspace. */
	private static boolean isAboutData(List<?> row) {
		List<?> flags = (List<?>) row.get(2);
		return !row.get(3).equals(0L) || flags.contains("movablekeys") || flags.contains("write")
				|| ((List<?>) row.get(6)).containsAll(List.of("@keyspace", "@read"));
	}

}
