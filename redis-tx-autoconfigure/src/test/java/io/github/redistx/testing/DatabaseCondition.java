package io.github.redistx.testing;

import org.junit.jupiter.api.extension.ConditionEvaluationResult;
import org.junit.jupiter.api.extension.ExecutionCondition;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Skips tests tagged {@code mariadb} or {@code mysql} where there is no such server.
 * JUnit finds it through {@code META-INF/services}.
 */
public final class DatabaseCondition implements ExecutionCondition {

	@Override
	public ConditionEvaluationResult evaluateExecutionCondition(ExtensionContext context) {
		if (context.getTags().contains("mariadb") && !Databases.hasMariaDb()) {
			return ConditionEvaluationResult
				.disabled("Needs Docker, or a mariadbd binary named with -D" + Databases.MARIADB_PROPERTY);
		}
		if (context.getTags().contains("mysql") && !Databases.hasMySql()) {
			return ConditionEvaluationResult.disabled("Needs a mysqld binary named with -D" + Databases.MYSQL_PROPERTY);
		}
		return ConditionEvaluationResult.enabled("Has the servers that it needs");
	}

}
