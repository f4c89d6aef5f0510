package io.github.redistx.autoconfigure;

import io.github.redistx.internal.model.SetupFailure;
import org.jspecify.annotations.Nullable;

import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.boot.diagnostics.FailureAnalyzer;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;

/**
 * Reports a {@link SetupFailure} in place of its stack trace. It comes before Spring
 * Boot's own analyzers, which would report the failure's cause.
 */
@Order(Ordered.HIGHEST_PRECEDENCE)
class SetupFailureAnalyzer implements FailureAnalyzer {

	@Override
	public @Nullable FailureAnalysis analyze(Throwable failure) {
		for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
			if (cause instanceof SetupFailure setup) {
				Throwable root = NestedExceptionUtils.getRootCause(cause);
				String description = (root != null) ? "%s%n%nCaused by: %s".formatted(setup.problem(), root)
						: setup.problem();
				return new FailureAnalysis(description, setup.remedy(), cause);
			}
		}
		return null;
	}

}
