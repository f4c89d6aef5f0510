package io.github.redistx.guides;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

/** The manual says what the code beside this class does, and stays short. */
class ManualTests {

	private static final Path ROOT = Path.of("..");

	private final List<Path> pages = files(".md", "README.md", "docs");

	@Test
	void eachJavaExampleIsCodeOfThisModule() {
		List<String> sources = files(".java", "redis-tx-guides/src").stream()
			.map((file) -> unindented(read(file)))
			.toList();
		List<String> examples = this.pages.stream()
			.flatMap((page) -> matches("(?s)```java\n(.*?)```", read(page)))
			.toList();
		assertThat(examples).hasSizeGreaterThanOrEqualTo(20)
			.filteredOn((example) -> sources.stream()
				.noneMatch((source) -> Stream.of(unindented(example).split("\n\n", -1)).allMatch(source::contains)))
			.isEmpty();
	}

	@Test
	void theRecipesRunWithThePoliciesThatThePageShows() {
		assertThat(matches("(?s)```yaml\n(.*?)```", read(ROOT.resolve("docs/recipes.md"))))
			.containsExactly(read(Path.of("src/test/resources/application-recipes.yml")));
	}

	@Test
	void theLibraryHasEachMessageThatTroubleshootingQuotes() {
		String code = files(".java", "redis-tx-autoconfigure/src/main").stream()
			.map(ManualTests::read)
			.collect(Collectors.joining());
		assertThat(matches("\\*\\*`(.*?)`\\*\\*", read(ROOT.resolve("docs/troubleshooting.md")))).isNotEmpty()
			.filteredOn((message) -> !Stream.of(message.split(" … ", -1)).allMatch(code::contains))
			.isEmpty();
	}

	@Test
	void eachLinkLeadsSomewhere() {
		for (Path page : files(".md", "README.md", "CHANGELOG.md", "docs")) {
			matches("]\\((.*?)\\)", read(page)).forEach((link) -> {
				String[] parts = link.split("#", 2);
				Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
				assertThat(target).as("%s in %s", link, page).exists();
				if (parts.length > 1) {
					assertThat(matches("(?m)^#+ (.*)", read(target)).map(ManualTests::anchor))
						.as("%s in %s", link, page)
						.contains(parts[1]);
				}
			});
		}
	}

	@Test
	void itHasAtMost18000Words() {
		assertThat(this.pages.stream().flatMap((page) -> matches("(\\S+)", read(page))).count()).isBetween(1L, 18_000L);
	}

	private static String anchor(String heading) {
		return heading.toLowerCase(Locale.ROOT).replaceAll("[^\\w -]", "").replace(' ', '-');
	}

	private static Stream<String> matches(String regex, String text) {
		return Pattern.compile(regex).matcher(text).results().map((match) -> match.group(1));
	}

	private static String unindented(String code) {
		return code.lines().map(String::strip).collect(Collectors.joining("\n"));
	}

	private static String read(Path file) {
		try {
			return Files.readString(file).replace("\r\n", "\n");
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	private static List<Path> files(String extension, String... places) {
		List<Path> files = new ArrayList<>();
		for (String place : places) {
			try (Stream<Path> all = Files.walk(ROOT.resolve(place))) {
				all.filter((file) -> file.toString().endsWith(extension)).forEach(files::add);
			}
			catch (IOException ex) {
				throw new UncheckedIOException(ex);
			}
		}
		return files;
	}

}
