package io.github.redistx.internal.commit.script.lua;

import java.util.Locale;

import io.github.redistx.internal.model.Script;

/** The scripts, each put together from its own file and the modules that it uses. */
public enum LuaScript {

	COMMIT("lane", "lists", "set-if-absent", "conditions", "large-keys", "undo", "stream-ids", "writes", "lock-table",
			"lock-rules", "lines"),

	FENCE("lane"),

	PREPARE("lists", "set-if-absent", "conditions", "lock-table", "lock-rules", "lines"),

	PLACE("lock-table", "lines"),

	ARM("lock-table", "lines"),

	ORPHAN("lock-table"),

	APPLY("lists", "set-if-absent", "conditions", "large-keys", "undo", "stream-ids", "writes", "lock-table", "lines"),

	LOCK("lock-table", "lock-rules"),

	CLAIM("lists", "lock-table", "lock-rules"),

	LEASE("lock-table"),

	KEY_LEASE("lock-table", "set-if-absent"),

	WAITS,

	WITNESS,

	MOVE;

	@SuppressWarnings("ImmutableEnumChecker") // Nobody changes the arrays in a script.
	private final Script script;

	LuaScript(String... modules) {
		StringBuilder source = new StringBuilder(load("common"));
		for (String module : modules) {
			source.append(load(module));
		}
		this.script = Script.of(source + load(name().toLowerCase(Locale.ROOT).replace('_', '-')));
	}

	Script script() {
		return this.script;
	}

	private static String load(String name) {
		return Script.load(LuaScript.class, name);
	}

}
