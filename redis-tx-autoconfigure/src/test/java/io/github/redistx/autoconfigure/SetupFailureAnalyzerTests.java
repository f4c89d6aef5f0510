package io.github.redistx.autoconfigure;

import java.util.concurrent.atomic.AtomicReference;

import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.jdbc.core.JdbcTemplate;

import static org.assertj.core.api.Assertions.assertThat;

class SetupFailureAnalyzerTests {

	@Test
	void theDdlThatIsPrintedForAMissingTableMendsTheStart() {
		Database database = Databases.postgres();
		ApplicationContextRunner application = Applications.jdbc()
			.withPropertyValues(database.properties())
			.withPropertyValues("redis.tx.jdbc.table=public.decisions");
		FailureAnalysis analysis = analysisOf(application);
		assertThat(analysis.getDescription()).contains("public.decisions is missing", "Caused by:", "does not exist");
		String action = analysis.getAction();
		assertThat(action).contains("redis.tx.jdbc.enabled=false", "BYTEA");
		new JdbcTemplate(database.dataSource()).execute(action.substring(action.indexOf("CREATE TABLE")));
		application.run((context) -> assertThat(context).hasNotFailed());
	}

	@ParameterizedTest
	@CsvSource(delimiter = '|', textBlock = """
			redis.tx.leese=1s                                 | no such properties | Remove them
			redis.tx.keys.lock=a;redis.tx.keys.outside=a      | is in both         | Remove it from one
			redis.tx.keys.lock=a[                             | without a          | Close it
			redis.tx.keys.lock=a;redis.tx.commit-mode=exec    | commit-mode=script | redis.tx.keys.outside
			""")
	void aBadSetUpIsToldApartFromItsRemedy(String properties, String problem, String remedy) {
		FailureAnalysis analysis = analysisOf(Applications.redis().withPropertyValues(properties.split(";", -1)));
		assertThat(analysis.getDescription()).contains(problem).doesNotContain(remedy);
		assertThat(analysis.getAction()).contains(remedy);
	}

	@Test
	@Tag("fast")
	void otherFailuresAreLeftToOtherAnalyzers() {
		assertThat(new SetupFailureAnalyzer().analyze(new IllegalStateException("not ours"))).isNull();
	}

	private static FailureAnalysis analysisOf(ApplicationContextRunner application) {
		AtomicReference<Throwable> failure = new AtomicReference<>();
		application.run((context) -> failure.set(context.getStartupFailure()));
		return new SetupFailureAnalyzer().analyze(failure.get());
	}

}
