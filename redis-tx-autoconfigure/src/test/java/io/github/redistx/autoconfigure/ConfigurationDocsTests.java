package io.github.redistx.autoconfigure;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

import com.jayway.jsonpath.JsonPath;
import io.github.redistx.RedisTransactionSettings;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class ConfigurationDocsTests {

	@Test
	void thePageListsEachPropertyAsTheMetadataDescribesIt() throws Exception {
		Path classes = Path
			.of(RedisTransactionSettings.class.getProtectionDomain().getCodeSource().getLocation().toURI());
		List<Map<String, Object>> properties = JsonPath.read(
				Files.readString(classes.resolve("META-INF/spring-configuration-metadata.json")),
				"$.properties[?(@.name =~ /redis.tx.*/)]");
		List<String> rows = Files.readAllLines(Path.of("../docs/configuration.md"))
			.stream()
			.filter((line) -> line.startsWith("| `redis.tx."))
			.toList();
		assertThat(rows.size()).isPositive().isEqualTo(properties.size());
		for (Map<String, Object> property : properties) {
			Object value = property.get("defaultValue");
			String start = "| `%s` | %s | %s |".formatted(property.get("name"),
					(value == null) ? "none" : "".equals(value) ? "empty" : "`" + value + "`",
					property.get("description"));
			assertThat(rows).as(start).anyMatch((row) -> row.startsWith(start));
		}
	}

}
