package io.github.redistx.internal.workspace.commands;

import java.util.List;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Groups;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;

/**
 * JSON documents, vector sets and arrays. They can be read, and their writes are refused.
 */
final class ModuleCommands {

	private static final String NO_UNDO = "it has no undo record";

	private ModuleCommands() {
	}

	static void addTo(CommandSpecs specs) {
		for (String name : List.of("GET", "TYPE", "STRLEN", "ARRLEN", "ARRINDEX", "OBJLEN", "OBJKEYS")) {
			specs.readByRedis("JSON." + name, 1, 0).uncheckable();
		}
		specs
			.read("JSON.MGET", 2, MANY,
					(call) -> call.readByRedis(call.command(), IntStream.range(0, call.count() - 1).toArray()))
			.keys(KeyArgs.ALL_BUT_LAST)
			.uncheckable();
		for (String name : List.of("SET", "MSET", "MERGE", "DEL", "CLEAR", "TOGGLE", "NUMINCRBY", "STRAPPEND",
				"ARRAPPEND", "ARRINSERT", "ARRPOP", "ARRTRIM")) {
			specs.refused("JSON." + name, NO_UNDO)
				.keys(KeyArgs.at(0))
				.policyBy(name.equals("MSET") ? new Groups(0, 3, 0)::pieces : KeyArgs.at(0));
		}
		for (String name : List.of("VCARD", "VDIM", "VEMB", "VGETATTR", "VINFO", "VISMEMBER", "VLINKS", "VRANDMEMBER",
				"VRANGE", "VSIM", "ARCOUNT", "ARGET", "ARGETRANGE", "ARGREP", "ARINFO", "ARLASTITEMS", "ARLEN",
				"ARMGET", "ARNEXT", "AROP", "ARSCAN")) {
			specs.readByRedis(name, 1, 0).uncheckable().recent();
		}
		for (String name : List.of("VADD", "VREM", "VSETATTR", "ARDEL", "ARDELRANGE", "ARINSERT", "ARMSET", "ARRING",
				"ARSEEK", "ARSET")) {
			specs.refused(name, NO_UNDO);
		}
	}

}
