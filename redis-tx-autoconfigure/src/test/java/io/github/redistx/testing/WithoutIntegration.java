package io.github.redistx.testing;

import org.springframework.boot.autoconfigure.AutoConfigurationImportFilter;
import org.springframework.boot.autoconfigure.AutoConfigurationMetadata;

/**
 * Keeps Spring Integration, of which the tests use only the locks, out of every
 * application.
 */
public final class WithoutIntegration implements AutoConfigurationImportFilter {

	@Override
	public boolean[] match(String[] names, AutoConfigurationMetadata metadata) {
		boolean[] matches = new boolean[names.length];
		for (int i = 0; i < names.length; i++) {
			matches[i] = names[i] == null || !names[i].contains(".integration.");
		}
		return matches;
	}

}
