using LshCluster.Tests.Gateway;

namespace LshCluster.Tests.Commands;

[Collection(ServedNode.Shared)]
public sealed class HybridTests(ServedNode node)
{
    [SkippableFact]
    public async Task The_manual_prints_what_it_says()
    {
        string[] programs = Array.ConvertAll(["sh", "curl", "jq"], Programs.Require);
        var examples = ManualExample.All("hybrid.md", "sh", node.Url);
        Assert.NotEmpty(examples);

        await using var run = Testing.LshProcess.StartCommand([
            programs[0],
            "-c",
            string.Concat(examples.Select(example => example.Code)),
        ]);

        Assert.Equal(
            (0, "", string.Concat(examples.Select(example => example.Output))),
            (await run.ExitAsync(), run.Errors, run.Output)
        );
    }

    [Fact]
    public async Task Search_groups_its_hits_or_spreads_them()
    {
        using var shell = new Shell(node.Url);
        shell.Write("line.csv", "id,x,y,kind\na,0,0,one\nb,1,0,one\nc,2,0,two\nd,9,0,two\n");
        await shell.SucceedsAsync("import spread line.csv");

        var grouped = await shell.SucceedsAsync("search spread --vector 0,0 -k 2 --group-by kind");
        var diverse = await shell.SucceedsAsync("search spread --vector 0,0 -k 2 --diversity 0.9");

        Assert.Equal(["a", "c"], grouped.Column("id"));
        Assert.Equal(["a", "d"], diverse.Column("id"));
    }
}
