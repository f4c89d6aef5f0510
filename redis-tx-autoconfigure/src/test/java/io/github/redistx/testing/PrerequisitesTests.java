package io.github.redistx.testing;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import static org.assertj.core.api.Assertions.assertThat;

class PrerequisitesTests {

	@ParameterizedTest
	@CsvSource({ "redis-6.2, true", "redis-999.0, false", "java-17, true", "java-999, false", "slow, true" })
	void aVersionIsALowerBoundAndOtherTagsNeedNothing(String tag, boolean met) {
		assertThat(Prerequisites.isMet(tag)).isEqualTo(met);
	}

}
