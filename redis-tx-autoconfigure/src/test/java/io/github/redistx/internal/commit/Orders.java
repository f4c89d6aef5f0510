package io.github.redistx.internal.commit;

import javax.sql.DataSource;

import io.github.redistx.TestApplication;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/** A SQL table whose transactions an application's Redis joins. */
public final class Orders {

	private final JdbcTemplate jdbc;

	private final TransactionTemplate transactions;

	public Orders(TestApplication app) {
		this(app, Databases.h2());
		this.jdbc.execute("create table orders (id int)");
	}

	/** Uses a database that has the table. */
	public Orders(TestApplication app, Database database) {
		DataSource dataSource = database.dataSource();
		DataSourceTransactionManager manager = new DataSourceTransactionManager(dataSource);
		app.manager.joinTransactionsOf(manager);
		this.jdbc = new JdbcTemplate(dataSource);
		this.transactions = new TransactionTemplate(manager);
	}

	/** Inserts a row and does the work, in one transaction. */
	public void place(Runnable work) {
		this.transactions.executeWithoutResult((status) -> {
			this.jdbc.update("insert into orders values (1)");
			work.run();
		});
	}

	public int count() {
		return this.jdbc.queryForObject("select count(*) from orders", Integer.class);
	}

}
