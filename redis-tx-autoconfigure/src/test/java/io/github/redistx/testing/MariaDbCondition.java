package io.github.redistx.testing;

import org.junit.jupiter.api.extension.ConditionEvaluationResult;
import org.junit.jupiter.api.extension.ExecutionCondition;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Skips tests tagged {@code mariadb} where there is no MariaDB. JUnit finds it through
 * {@code META-INF/services}.
 */
public final class MariaDbCondition implements ExecutionCondition {

	@Override
	public ConditionEvaluationResult evaluateExecutionCondition(ExtensionContext context) {
		if (context.getTags().contains("mariadb") && !Databases.hasMariaDb()) {
			return ConditionEvaluationResult
				.disabled("Needs Docker, or a mariadbd binary named with -D" + Databases.MARIADB_PROPERTY);
		}
		return ConditionEvaluationResult.enabled("Needs no MariaDB, or has one");
	}

}
