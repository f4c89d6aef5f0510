package io.github.redistx.internal.workspace.commands;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Command;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

/** The page of commands in the docs says what the command table does. */
@Tag("fast")
class CommandsPageTests {

	private static final Map<String, CommandKind> KINDS = Map.of("Read", CommandKind.READ, "Blind write",
			CommandKind.BLIND, "Deciding write", CommandKind.DECIDING, "Write without a reply", CommandKind.UNKNOWABLE,
			"Refused", CommandKind.UNSUPPORTED, "Straight to the server", CommandKind.SERVER);

	private final List<String> page;

	CommandsPageTests() throws IOException {
		this.page = Files.readAllLines(Path.of("..", "docs", "commands.md"));
	}

	@Test
	void everyCommandIsListedOnceUnderItsKind() {
		List<String> listed = new ArrayList<>();
		List<List<String>> supported = table("| Type |");
		for (List<String> row : supported.subList(1, supported.size())) {
			for (int column = 1; column < row.size(); column++) {
				CommandKind kind = KINDS.get(supported.get(0).get(column));
				names(row.get(column)).forEach((name) -> listed.add(name + " " + kind));
			}
		}
		listAfter("These deliver at once").forEach((name) -> listed.add(name + " " + CommandKind.DELIVERY));
		listAfter("These touch no key").forEach((name) -> listed.add(name + " " + CommandKind.SERVER));
		for (List<String> row : table("| Refused |").stream().skip(1).toList()) {
			CommandKind kind = row.get(2).equals("none") ? CommandKind.FORBIDDEN : CommandKind.UNSUPPORTED;
			names(row.get(1)).forEach((name) -> listed.add(name + " " + kind));
		}
		assertThat(listed).containsExactlyInAnyOrderElementsOf(
				CommandTable.specs().stream().map((row) -> row.name() + " " + row.usualKind()).toList());
	}

	@Test
	void theListedFormsAreOfTheirKind() {
		assertThat(table("| Form |").stream().skip(1)).isNotEmpty()
			.allSatisfy((row) -> assertThat(Pattern.compile("`(.*?)`").matcher(row.get(0)).results())
				.map((form) -> Grammar.parse(form.group(1)))
				.allMatch((command) -> CommandTable.spec(command).kind(command) == KINDS.get(row.get(1))));
	}

	@Test
	void theWritesThatAreNeverDeferredAreListed() {
		assertThat(listAfter("These are never deferred")).containsExactlyInAnyOrderElementsOf(
				rows((row) -> row.usualKind().isWrite() && row.deferredReply(Command.of(row.name())) == null));
	}

	@Test
	void theReadsThatACommitCannotCheckAreListed() {
		assertThat(listAfter("The commit cannot check these"))
			.containsExactlyInAnyOrderElementsOf(rows((row) -> !row.isCheckable(Command.of(row.name()))));
	}

	private static List<String> rows(Predicate<CommandSpec> test) {
		return CommandTable.specs().stream().filter(test).map(CommandSpec::name).toList();
	}

	/** The cells of the table with this opening, its head included. */
	private List<List<String>> table(String opening) {
		return this.page.stream()
			.dropWhile((line) -> !line.startsWith(opening))
			.takeWhile((line) -> line.startsWith("|"))
			.filter((line) -> !line.startsWith("|-"))
			.map((line) -> Stream.of(line.substring(1, line.length() - 1).split("\\|", -1)).map(String::trim).toList())
			.toList();
	}

	private List<String> listAfter(String opening) {
		String line = this.page.stream().filter((each) -> each.startsWith(opening)).findFirst().orElseThrow();
		return names(line.substring(line.indexOf(':') + 1));
	}

	private static List<String> names(String text) {
		return Stream.of(text.split(" ", -1)).filter((word) -> !word.isEmpty()).toList();
	}

}
