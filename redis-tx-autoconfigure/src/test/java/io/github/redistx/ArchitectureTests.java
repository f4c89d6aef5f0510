package io.github.redistx;

import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaPackage;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.beans.DirectFieldAccessor;

import static com.tngtech.archunit.core.domain.JavaCall.Predicates.target;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.core.domain.properties.HasName.Predicates.nameMatching;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class ArchitectureTests {

	private static final String ROOT = "io.github.redistx";

	private static final String INTERNAL = ROOT + ".internal.";

	private static final String EXCEPTIONS = ROOT + ".exception";

	/** Each package under {@code internal}, with the others that it may use. */
	private static final Map<String, Set<String>> ARROWS = Map.of("spring",
			Set.of("client", "workspace", "commit", "transport", "compat", "model"), "client",
			Set.of("compat", "model"), "workspace", Set.of("transport", "compat", "model"), "commit",
			Set.of("transport", "compat", "model"), "transport", Set.of("compat", "model"), "compat", Set.of("model"),
			"model", Set.of());

	private static final Path SOURCES = Path.of("src/main/java");

	private static final JavaClasses LIBRARY = new ClassFileImporter()
		.withImportOption((ImportOption) (location) -> !location.contains("test-classes"))
		.importPackages(ROOT);

	@Test
	void dependenciesFollowTheArrows() {
		ARROWS.forEach((name, allowed) -> noClasses().that()
			.resideInAPackage(INTERNAL + name + "..")
			.should()
			.dependOnClassesThat(resideInAPackage(ROOT + "..")
				.and(resideOutsideOfPackages(Stream.concat(Stream.of(name), allowed.stream())
					.map((each) -> INTERNAL + each + "..")
					.toArray(String[]::new)))
				.and(resideOutsideOfPackages(EXCEPTIONS)))
			.check(LIBRARY));
	}

	@Test
	void thereAreNoOtherInternalPackages() {
		assertThat(LIBRARY.getPackage(ROOT + ".internal").getSubpackages()).map(JavaPackage::getRelativeName)
			.containsExactlyInAnyOrderElementsOf(ARROWS.keySet());
		assertThat(LIBRARY.getPackage(ROOT + ".internal").getClasses())
			.allMatch((type) -> type.getSimpleName().equals("package-info"));
	}

	@Test
	void noFileNameIsUsedTwice() throws IOException {
		assertThat(javaFiles(SOURCES)).map(Path::getFileName).isNotEmpty().doesNotHaveDuplicates();
	}

	@Test
	void theTestsPackagesMirrorTheCodes() throws IOException {
		Path tests = Path.of("src/test/java");
		assertThat(javaFiles(tests)).map((file) -> SOURCES.resolve(tests.relativize(file.getParent())))
			.filteredOn((directory) -> !directory.endsWith("testing") && !directory.endsWith("history"))
			.allMatch(Files::isDirectory);
	}

	@Test
	void onlyCompatWalksTheStackOrReachesPrivateMembers() {
		noClasses().that()
			.resideOutsideOfPackage(INTERNAL + "compat")
			.should()
			.dependOnClassesThat()
			.belongToAnyOf(StackWalker.class, StackTraceElement.class, Field.class, DirectFieldAccessor.class,
					MethodHandles.class)
			.orShould()
			.callMethodWhere(target(nameMatching("(set|trySet|make)Accessible")))
			.check(LIBRARY);
	}

	/** The client answers MULTI and its kin itself. */
	@Test
	void onlyTheCommandTableTestsACommandsName() throws IOException {
		Pattern test = Pattern.compile(
				"switch \\((\\w+\\.)*(command(\\(\\))?\\.)name\\(\\)\\)|name\\(\\)\\s*\\.(equals|startsWith|endsWith|contains)\\(\"[A-Z]|[A-Z_]+\\.contains\\([\\w.()]*name\\(\\)\\)");
		List<String> places = new ArrayList<>();
		for (Path file : javaFiles(SOURCES)) {
			if (test.matcher(Files.readString(file)).find()) {
				places.add(file.getParent().getFileName().toString());
			}
		}
		assertThat(places).containsOnly("commands", "client");
	}

	@Test
	void theManagerWorksWithoutBootAndItsOptionalCompanions() {
		noClasses().that()
			.resideOutsideOfPackage(ROOT + ".autoconfigure..")
			.should()
			.dependOnClassesThat()
			.resideInAnyPackage(ROOT + ".autoconfigure..", "org.springframework.boot..", "io.micrometer..",
					"org.aspectj..")
			.check(LIBRARY);
	}

	@Test
	void onlyTheSqlPackageAndTheFlushNeedJdbcOrJpa() {
		noClasses().that()
			.resideOutsideOfPackages(ROOT + ".autoconfigure..", INTERNAL + "spring.sql")
			.and()
			.doNotHaveSimpleName("JpaFlush")
			.should()
			.dependOnClassesThat()
			.resideInAnyPackage("org.springframework.jdbc..", "org.springframework.orm..", "jakarta.persistence..")
			.check(LIBRARY);
	}

	@Test
	void theWiringDoesNotUnwrapTheManager() {
		noClasses().should().callMethod(RedisTransactionManager.class, "unwrap", Class.class).check(LIBRARY);
	}

	private static List<Path> javaFiles(Path root) throws IOException {
		try (Stream<Path> files = Files.walk(root)) {
			return files.filter((file) -> file.toString().endsWith(".java") && !file.endsWith("package-info.java"))
				.toList();
		}
	}

}
