package io.github.redistx.internal.workspace.commands;

import java.util.List;

/** JSON documents. They can be read, and their writes are refused. */
final class JsonCommands {

	private JsonCommands() {
	}

	static void addTo(CommandSpecs specs) {
		for (String name : List.of("GET", "TYPE", "STRLEN", "ARRLEN", "ARRINDEX", "OBJLEN", "OBJKEYS")) {
			specs.readCommitted("JSON." + name, 1).uncheckable();
		}
		specs.readCommitted("JSON.MGET", 2).keys(KeyArgs.ALL_BUT_LAST).uncheckable();
		for (String name : List.of("SET", "MSET", "MERGE", "DEL", "CLEAR", "TOGGLE", "NUMINCRBY", "STRAPPEND",
				"ARRAPPEND", "ARRINSERT", "ARRPOP", "ARRTRIM")) {
			specs.keyless("JSON." + name, CommandKind.UNSUPPORTED).keys(KeyArgs.at(0)).because("it has no undo record");
		}
	}

}
