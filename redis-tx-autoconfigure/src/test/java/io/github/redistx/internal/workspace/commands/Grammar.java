package io.github.redistx.internal.workspace.commands;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.testing.RedisServer;

import org.springframework.core.io.ClassPathResource;

/** Draws random commands from {@code grammar.txt}. */
final class Grammar {

	static final List<String> FAMILIES = List.of("strings", "bitmaps", "lists", "hashes", "sets", "zsets", "lexical",
			"places", "streams", "sketches", "keys", "server");

	private static final Pattern RULE = Pattern.compile("([a-z-]+):(.*)");

	private static final Pattern CHOICE = Pattern.compile("(?:(\\d+)\\* )?(?:@(\\S+) )?(.+)");

	private static final Pattern ESCAPE = Pattern.compile("\\\\x(..)");

	/** The start of the year 2100, in seconds. */
	private static final long FAR_AHEAD = 4_102_444_800L;

	private final Map<String, List<List<String>>> rules = new HashMap<>();

	/** The commands that a server knows. */
	static Grammar of(RedisServer server) {
		List<String> payloads = new ArrayList<>();
		for (String line : List.of("SET sample 7", "RPUSH sample a b", "HSET sample a 1 b 2", "SADD sample a b",
				"ZADD sample 1 a 2.5 b", "XADD sample 3-5 f v")) {
			server.call(line.split(" ", -1));
			if (line.startsWith("HSET") && server.has("HEXPIREAT")) {
				server.call("HEXPIREAT", "sample", String.valueOf(FAR_AHEAD), "FIELDS", "1", "a");
			}
			payloads.add(((String) server.callBinary("DUMP", "sample")).chars()
				.mapToObj("\\x%02x"::formatted)
				.collect(Collectors.joining()));
			server.call("DEL", "sample");
		}
		return new Grammar((need) -> Character.isDigit(need.charAt(0))
				? server.atLeast(need.charAt(0) - '0', need.charAt(2) - '0') : server.has(need), payloads);
	}

	/**
	 * Takes the test for a version such as 7.0 or for a command, and what RESTORE takes.
	 */
	Grammar(Predicate<String> serverHas, List<String> payloads) {
		this.rules.put("payload", payloads.stream().map(List::of).toList());
		String rule = "";
		for (String line : read().lines().filter((each) -> !each.isBlank() && !each.startsWith("#")).toList()) {
			Matcher opening = RULE.matcher(line);
			rule = opening.matches() ? opening.group(1) : rule;
			for (String text : (opening.matches() ? opening.group(2) : line).split("\\|", -1)) {
				Matcher choice = CHOICE.matcher(text.trim());
				if (choice.matches() && (choice.group(2) == null || serverHas.test(choice.group(2)))) {
					int weight = (choice.group(1) != null) ? Integer.parseInt(choice.group(1)) : 1;
					this.rules.computeIfAbsent(rule, (name) -> new ArrayList<>())
						.addAll(Collections.nCopies(weight, List.of(choice.group(3).split(" ", -1))));
				}
			}
		}
	}

	private static String read() {
		try {
			return new ClassPathResource("grammar.txt", Grammar.class).getContentAsString(StandardCharsets.US_ASCII);
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	/** A command from its words, in the grammar's notation for bytes. */
	static Command parse(String line) {
		return command(List.of(line.split(" ", -1)));
	}

	/** The reverse of {@link #parse}, cut short. */
	static String print(Command command) {
		return command.args()
			.stream()
			.limit(16)
			.map((arg) -> (arg.length() == 0) ? " ''" : " " + arg)
			.collect(Collectors.joining("", command.name(), (command.count() > 16) ? " ..." : ""));
	}

	Command draw(String rule, Random random) {
		List<String> words = new ArrayList<>();
		expand("<" + rule + ">", "key", random, words);
		return command(words);
	}

	private static Command command(List<String> words) {
		return new Command(words.get(0), words.stream().skip(1).map(Grammar::bytes).toList());
	}

	private static Bytes bytes(String word) {
		String text = ESCAPE.matcher(word.equals("''") ? "" : word)
			.replaceAll((code) -> Matcher.quoteReplacement(Character.toString(Integer.parseInt(code.group(1), 16))));
		return Bytes.of(text.getBytes(StandardCharsets.ISO_8859_1));
	}

	private void expand(String word, String it, Random random, List<String> words) {
		if (word.length() > 1 && (word.endsWith("?") || word.endsWith(">+") || word.endsWith("}+"))) {
			for (int i = word.endsWith("?") ? random.nextInt(2) : 1 + random.nextInt(4); i > 0; i--) {
				expand(word.substring(0, word.length() - 1), it, random, words);
			}
		}
		else if (word.startsWith("{")) {
			words.add(pick(List.of(word.substring(1, word.length() - 1).split(",", -1)), random));
		}
		else if (word.equals("it")) {
			expandRule(it, it, random, words);
		}
		else if (word.startsWith("<")) {
			expandRule(word.substring(1, word.length() - 1), it, random, words);
		}
		else {
			words.add(word);
		}
	}

	private void expandRule(String rule, String it, Random random, List<String> words) {
		if (rule.startsWith("about-")) {
			expandRule("about", rule.substring("about-".length()), random, words);
		}
		else if (rule.startsWith("ttl") || rule.startsWith("moment")) {
			long seconds = (rule.startsWith("ttl") ? 0 : FAR_AHEAD) + 1000L * (1 + random.nextInt(1_000_000));
			words.add(String.valueOf(rule.endsWith("-ms") ? seconds * 1000 : seconds));
		}
		else {
			pick(Objects.requireNonNull(this.rules.get(rule), rule), random)
				.forEach((word) -> expand(word, it, random, words));
		}
	}

	static <T> T pick(List<T> choices, Random random) {
		return choices.get(random.nextInt(choices.size()));
	}

}
