package io.github.redistx.internal.commit.script.lua;

import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

import io.github.redistx.internal.model.Script;

/** The scripts, each put together from its own file and the modules that it uses. */
public enum LuaScript {

	COMMIT(List.of("rows", "leases", "lock-table", "lock-rules", "lines", "set-if-absent", "lists", "condition-tests",
			"large-keys", "undo", "stream-ids", "irreversible"), "lane", "uncontended", "uncontended-release", "rows",
			"conditions", "writes"),

	FENCE("lane"),

	PREPARE(List.of("leases", "lock-table", "lock-rules", "lines", "set-if-absent", "lists", "condition-tests"),
			"leases", "uncontended", "uncontended-grant", "rows", "conditions"),

	PLACE("leases", "lock-table", "lines"),

	ARM("leases", "lock-table", "lines"),

	ORPHAN("leases", "lock-table"),

	APPLY(List.of("rows", "leases", "lock-table", "lines", "set-if-absent", "lists", "condition-tests", "large-keys",
			"undo", "stream-ids", "irreversible"), "leases", "uncontended-release", "rows", "conditions", "writes"),

	LOCK(List.of("leases", "lock-table", "lock-rules"), "leases", "uncontended", "uncontended-grant"),

	CLAIM("lists", "leases", "lock-table", "lock-rules"),

	LEASE("leases", "lock-table"),

	KEY_LEASE("leases", "lock-table", "set-if-absent"),

	WAITS,

	WITNESS,

	MOVE;

	@SuppressWarnings("ImmutableEnumChecker") // Nobody changes the arrays in a script.
	private final Script script;

	LuaScript(String... modules) {
		this(List.of(), modules);
	}

	LuaScript(List<String> onDemand, String... modules) {
		this.script = Script.of(load("common") + (onDemand.isEmpty() ? "" : onDemand(loadAll(onDemand)))
				+ loadAll(List.of(modules)) + load(name().toLowerCase(Locale.ROOT).replace('_', '-')));
	}

	/** The function that builds these modules, and gives one of them by its name. */
	private static String onDemand(String modules) {
		String choice = Pattern.compile("^local function (\\w+)", Pattern.MULTILINE)
			.matcher(modules)
			.results()
			.map((function) -> "name == '%1$s' and %1$s".formatted(function.group(1)))
			.collect(Collectors.joining(" or "));
		return "local function on_demand(name)\n" + modules + "return " + choice + "\nend\n";
	}

	private static String loadAll(List<String> names) {
		return names.stream().map(LuaScript::load).collect(Collectors.joining());
	}

	Script script() {
		return this.script;
	}

	private static String load(String name) {
		return Script.load(LuaScript.class, name);
	}

}
