using System.CommandLine;
using LshCluster.Benchmarks;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Peers;
using LshCluster.Benchmarks.Sections;

if (args is [PortableSection.ChildCommand, string folder])
{
    await PortableSection.RunChildAsync(folder);
    return 0;
}

var sets = new Argument<string[]>("SET")
{
    Description = "fashion, glosses, sentences, words, sift, sift-5m, or an ann-benchmarks HDF5 file",
    DefaultValueFactory = _ => DataCache.Names,
};
var only = new Option<string[]>("--only")
{
    Description = "The sections to run",
    AllowMultipleArgumentsPerToken = true,
    DefaultValueFactory = _ => Run.SectionNames,
};
var cache = new Option<string>("--cache")
{
    Description = "Where data sets and the peers' indexes are kept",
    DefaultValueFactory = _ =>
        Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".cache", "lshcluster"),
};
var output = new Option<string>("--out")
{
    Description = "Where the tables and the plot go",
    DefaultValueFactory = _ => "benchmark-results",
};
var smoke = new Option<bool>("--smoke") { Description = "A few points for a moment, to show that the benchmark runs" };
var peer = new Option<string[]>("--peer") { Description = "NAME=COMMAND of a peer that speaks the driver protocol" };
var servers = new Option<string>("--servers")
{
    Description = "The folder of redis-server, and of a postgres with pgvector, if they are not on the PATH",
};
only.AcceptOnlyFromAmong(Run.SectionNames);

var command = new RootCommand("Measures LshCluster and its peers in one run.")
{
    sets,
    only,
    cache,
    output,
    smoke,
    peer,
    servers,
};
command.SetAction(async call =>
{
    var run = new Run(
        new DataCache(call.GetRequiredValue(cache)),
        call.GetRequiredValue(only),
        new PeersSection(Array.ConvertAll(call.GetValue(peer) ?? [], OutsidePeer.Parse)),
        new ServersSection(call.GetValue(servers)),
        call.GetRequiredValue(output),
        call.GetValue(smoke)
    );
    return await run.MeasureAsync(call.GetRequiredValue(sets)) ? 0 : 1;
});
return await command.Parse(args).InvokeAsync();
