package io.github.redistx;

import java.util.ArrayList;
import java.util.List;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

class ArchitectureTests {

	private static final String ROOT = "io.github.redistx";

	/** A package may use only those after it. */
	private static final List<String> PATH = List.of("jdbc", "transaction", "connection", "workspace", "exec", "script",
			"recovery", "lock", "lua", "table", "view", "commit", "redis", "command");

	private static final JavaClasses LIBRARY = new ClassFileImporter()
		.withImportOption((ImportOption) (location) -> !location.contains("test-classes"))
		.importPackages(ROOT);

	@Test
	void dependenciesPointOneWayAlongThePath() {
		List<String> earlier = new ArrayList<>(List.of(ROOT + ".autoconfigure..", ROOT));
		for (String name : PATH) {
			String next = ROOT + ".internal." + name + "..";
			noClasses().that()
				.resideInAPackage(next)
				.should()
				.dependOnClassesThat()
				.resideInAnyPackage(earlier.toArray(String[]::new))
				.check(LIBRARY);
			earlier.add(next);
		}
		classes().should().resideInAnyPackage(earlier.toArray(String[]::new)).check(LIBRARY);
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
	void onlyOnePackageOfTheCoreNeedsJdbcOrJpa() {
		noClasses().that()
			.resideOutsideOfPackages(ROOT + ".autoconfigure..", ROOT + ".internal.jdbc")
			.should()
			.dependOnClassesThat()
			.resideInAnyPackage("org.springframework.jdbc..", "org.springframework.orm..", "jakarta.persistence..")
			.check(LIBRARY);
	}

}
