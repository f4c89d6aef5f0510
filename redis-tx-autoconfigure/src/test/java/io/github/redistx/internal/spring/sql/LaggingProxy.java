package io.github.redistx.internal.spring.sql;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;

import javax.sql.DataSource;

import org.springframework.jdbc.datasource.DelegatingDataSource;

/** Sends each prepared query without a locking clause to a standby. */
final class LaggingProxy extends DelegatingDataSource {

	private final DataSource standby;

	LaggingProxy(DataSource primary, DataSource standby) {
		super(primary);
		this.standby = standby;
	}

	@Override
	public Connection getConnection() throws SQLException {
		Connection primary = super.getConnection();
		Connection lagging = this.standby.getConnection();
		return (Connection) Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] { Connection.class },
				(proxy, method, args) -> {
					if (method.getName().equals("close")) {
						lagging.close();
					}
					boolean balanced = method.getName().equals("prepareStatement")
							&& ((String) args[0]).matches("select (?!.*(for update|updlock)).*");
					try {
						return method.getName().equals("equals") ? proxy == args[0]
								: method.invoke(balanced ? lagging : primary, args);
					}
					catch (InvocationTargetException ex) {
						throw ex.getCause();
					}
				});
	}

}
