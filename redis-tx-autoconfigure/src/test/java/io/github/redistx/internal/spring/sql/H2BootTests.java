package io.github.redistx.internal.spring.sql;

import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;

class H2BootTests extends BootSuite {

	@Override
	Database newDatabase() {
		return Databases.h2();
	}

}
