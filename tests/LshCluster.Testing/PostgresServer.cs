using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Xunit;

namespace LshCluster.Testing;

/// <summary>A throw-away PostgreSQL with its usual durability settings and a password.</summary>
public sealed class PostgresServer : IAsyncDisposable
{
    // PostgreSQL refuses to run as root.
    private static readonly string[] Unprivileged = Environment.IsPrivilegedProcess
        ? ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
        : [];

    private readonly TempFolder folder = new();
    private readonly ReservedPort port = new();
    private readonly string programs;
    private LshProcess? server;

    private PostgresServer(string programs, string host)
    {
        this.programs = programs;
        Host = host;
    }

    public string Host { get; }

    public int Port => port.Number;

    public string Password { get; private init; } = $"pw{Guid.NewGuid():N}";

    public string SocketFolder => folder.Path;

    public bool IsRunning => server is { HasExited: false };

    public string ConnectionString => $"Host={Host};Port={Port};Database=postgres;Username=lsh;Password={Password}";

    public string Url => $"postgresql://lsh:{Password}@{Host}:{Port}/postgres";

    /// <summary>Makes a new one and starts it. Skips the calling test when PostgreSQL is not installed.</summary>
    /// <param name="host">The address of this machine to listen on.</param>
    /// <param name="programs">
    /// The folder of <c>initdb</c>. By default that which <c>LSH_POSTGRES</c> names, or else the newest installed.
    /// </param>
    public static async Task<PostgresServer> CreateAsync(string host = "127.0.0.1", string? programs = null)
    {
        programs ??= Environment.GetEnvironmentVariable("LSH_POSTGRES") ?? FindPrograms();
        var database = new PostgresServer(programs, host);
        try
        {
            await database.InitialiseAsync();
            await database.StartAsync();
            return database;
        }
        catch
        {
            await database.DisposeAsync();
            throw;
        }
    }

    /// <summary>Starts it again after <see cref="StopAsync"/>, on the same port.</summary>
    public async Task StartAsync()
    {
        var started = server = LshProcess.StartCommand(
            [
                .. Unprivileged,
                Path.Combine(programs, "postgres"),
                "-D",
                "data",
                "-h",
                Host,
                "-p",
                $"{Port}",
                "-k",
                SocketFolder,
                "-c",
                "max_connections=300",
            ],
            folder: folder.Path
        );
        await Eventually.TrueAsync(
            () =>
                started.HasExited
                    ? throw new InvalidOperationException($"PostgreSQL did not start:\n{started.Errors}")
                    : Task.FromResult(started.Errors.Contains("system is ready to accept", StringComparison.Ordinal)),
            "PostgreSQL to start"
        );
    }

    /// <param name="crash">Without a checkpoint, so that the next start has to recover.</param>
    public async Task StopAsync(bool crash = false)
    {
        await using var stopping = Interlocked.Exchange(ref server, null);
        if (stopping is { HasExited: false })
        {
            await stopping.SignalAsync(crash ? "QUIT" : "INT");
            await stopping.ExitAsync();
        }
    }

    /// <summary>Runs SQL, and returns the rows: one a line, with | between the columns.</summary>
    public async Task<string> SqlAsync(string sql) =>
        (await RunAsync("psql", "-XAtq", "-v", "ON_ERROR_STOP=1", "-c", sql)).TrimEnd();

    /// <summary>Changes a setting of the running server, also for the sessions that are open.</summary>
    public async Task SetAsync(string name, string value)
    {
        await RunAsync("psql", "-Xq", "-c", $"ALTER SYSTEM SET {name} = '{value}'", "-c", "SELECT pg_reload_conf()");
        await Eventually.TrueAsync(async () => await SqlAsync($"SHOW {name}") == value, $"{name} to change");
    }

    public Task DisconnectClientsAsync() =>
        SqlAsync(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                + "WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()"
        );

    /// <summary>Gives it a certificate that it signed itself, and returns the path of that.</summary>
    public async Task<string> EnableTlsAsync()
    {
        using var key = RSA.Create(2_048);
        var request = new CertificateRequest("CN=postgres", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Parse(Host));
        request.CertificateExtensions.Add(names.Build());
        var now = DateTimeOffset.UtcNow;
        using var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddDays(1));
        await File.WriteAllTextAsync(folder.File("data/server.crt"), certificate.ExportCertificatePem());
        await File.WriteAllTextAsync(folder.File("data/server.key"), key.ExportPkcs8PrivateKeyPem());
        await Tool.RunAsync(["chmod", "600", folder.File("data/server.key")]);
        await GiveFolderToServerAsync();
        await SetAsync("ssl", "on");
        return folder.File("data/server.crt");
    }

    /// <summary>Another server with the same host and password. It has no data yet.</summary>
    public PostgresServer CreateSibling() => new(programs, Host) { Password = Password };

    /// <summary>Stops it, and has its data folder made anew at the path that is passed.</summary>
    public async Task ReplaceDataAsync(Func<string, Task> create)
    {
        await StopAsync(crash: true);
        if (Directory.Exists(folder.File("data")))
        {
            Directory.Delete(folder.File("data"), recursive: true);
        }

        await create(folder.File("data"));
        await GiveFolderToServerAsync();
    }

    /// <summary>Runs one of PostgreSQL's clients, such as <c>pg_dump</c>, on this database.</summary>
    public Task<string> RunAsync(string client, params string[] arguments) =>
        Tool.RunAsync([Path.Combine(programs, client), "-d", Url, .. arguments]);

    /// <summary>The same for a client that runs until it is stopped.</summary>
    public LshProcess Start(string client, params string[] arguments) =>
        LshProcess.StartCommand([Path.Combine(programs, client), "-d", Url, .. arguments]);

    public async ValueTask DisposeAsync()
    {
        await StopAsync(crash: true);
        port.Dispose();
        folder.Dispose();
    }

    private static string FindPrograms()
    {
        const string Debian = "/usr/lib/postgresql";
        string? initdb = (Directory.Exists(Debian) ? Directory.GetDirectories(Debian) : [])
            .OrderDescending()
            .Select(version => Path.Combine(version, "bin", "initdb"))
            .FirstOrDefault(File.Exists)
            ?? Tool.Find("initdb");
        Skip.If(initdb is null, "needs PostgreSQL's server programs (Debian's postgresql)");
        return Path.GetDirectoryName(initdb)!;
    }

    private Task GiveFolderToServerAsync() =>
        Environment.IsPrivilegedProcess ? Tool.RunAsync(["chown", "-R", "65534", folder.Path]) : Task.CompletedTask;

    private async Task InitialiseAsync()
    {
        await File.WriteAllTextAsync(folder.File("password"), Password);
        await GiveFolderToServerAsync();
        await Tool.RunAsync(
            [
                .. Unprivileged,
                Path.Combine(programs, "initdb"),
                "-D",
                "data",
                "-U",
                "lsh",
                "--pwfile=password",
                "--auth=scram-sha-256",
                "--no-locale",
                "-E",
                "UTF8",
                "--no-sync",
            ],
            folder: folder.Path
        );
        await File.AppendAllTextAsync(
            folder.File("data/pg_hba.conf"),
            "host all all samenet scram-sha-256\nhost replication all samenet scram-sha-256\n"
        );
    }
}
