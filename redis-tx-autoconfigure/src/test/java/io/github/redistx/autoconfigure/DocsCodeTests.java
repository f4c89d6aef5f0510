package io.github.redistx.autoconfigure;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class DocsCodeTests {

	private static final Path ROOT = Path.of("..");

	private static final Pattern JAVA_BLOCK = Pattern.compile("```java\\b(.*?)```", Pattern.DOTALL);

	@Test
	void eachJavaBlockIsCodeThatTheSampleOrATestCompiles() throws IOException {
		List<List<String>> sources = new ArrayList<>();
		for (Path source : files(".java", "redis-tx-sample/src", "redis-tx-autoconfigure/src/test")) {
			sources.add(lines(Files.readString(source)));
		}
		List<List<String>> blocks = new ArrayList<>();
		for (Path page : files(".md", "README.md", "docs")) {
			JAVA_BLOCK.matcher(Files.readString(page)).results().forEach((block) -> blocks.add(lines(block.group(1))));
		}
		assertThat(blocks).isNotEmpty()
			.filteredOn((block) -> sources.stream().noneMatch((source) -> hasInOrder(source, block)))
			.as("Java blocks that are in no source file")
			.isEmpty();
	}

	private static boolean hasInOrder(List<String> source, List<String> block) {
		int found = 0;
		for (String line : source) {
			if (found < block.size() && line.equals(block.get(found))) {
				found++;
			}
		}
		return found == block.size();
	}

	private static List<String> lines(String text) {
		return text.lines().map(String::strip).filter((line) -> !line.isEmpty()).toList();
	}

	private static List<Path> files(String extension, String... places) throws IOException {
		List<Path> files = new ArrayList<>();
		for (String place : places) {
			try (Stream<Path> all = Files.walk(ROOT.resolve(place))) {
				all.filter((file) -> file.toString().endsWith(extension)).forEach(files::add);
			}
		}
		return files;
	}

}
