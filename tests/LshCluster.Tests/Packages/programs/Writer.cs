// "write FOLDER" stores batches until it is killed, and prints the number of each once it is acknowledged.
// "check FOLDER LAST" prints how many points of the batches up to LAST are there, and what it finds changed around it.
using System.Globalization;
using LshCluster.Client;
using LshCluster.Embedded;

const int Batch = 50;

// A language in which "I" is not the capital of "i", and a comma is the decimal mark.
CultureInfo.DefaultThreadCurrentCulture = new CultureInfo("tr-TR");
ThreadPool.GetMinThreads(out int threadsBefore, out _);
var lsh = await EmbeddedLsh.StartAsync(new() { DataFolder = args[1] });
if (args[0] == "write")
{
    await lsh.CreateAsync("line", new() { Dim = 2, Partitions = 3 });
    for (int batch = 0; ; batch++)
    {
        await lsh.UpsertAsync("line", [.. Enumerable.Range(batch * Batch, Batch).Select(PointOf)]);
        Console.WriteLine(batch);
    }
}

var acknowledged = AsyncEnumerable.Range(0, (int.Parse(args[2]) + 1) * Batch).Select(PointOf);
int kept = await acknowledged.CountAsync(
    async (point, cancellation) =>
        await lsh.SearchAsync(
            "line",
            new SearchRequest
            {
                Vector = point.Vector,
                K = 1,
                Exact = true,
            },
            cancellation
        )
            is { Hits: [{ Distance: 0 } hit] }
        && hit.Id == point.Id
);
ThreadPool.GetMinThreads(out int threadsAfter, out _);
Console.WriteLine($"{kept} points, {threadsAfter - threadsBefore} more threads, {OpenPorts()} ports");

// It ends without disposing, which must not keep the process alive.
static Point PointOf(int i) => new() { Id = $"p{i}", Vector = new[] { i + 0.5f, -i } };

static int OpenPorts()
{
    if (!OperatingSystem.IsLinux())
    {
        return 0;
    }

    string[] tables = ["tcp", "tcp6", "udp", "udp6"];
    var sockets = tables
        .Select(table => $"/proc/self/net/{table}")
        .Where(File.Exists)
        .SelectMany(File.ReadLines)
        .Select(row => $"socket:[{row.Split(' ', StringSplitOptions.RemoveEmptyEntries)[9]}]");
    return new DirectoryInfo("/proc/self/fd").GetFiles().Select(file => file.LinkTarget).Intersect(sockets).Count();
}
