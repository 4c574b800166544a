using LshCluster.Formats.Tables;
using LshCluster.Testing;

namespace LshCluster.Formats.Tests;

/// <summary>What could decide an answer is used, or named with its flag. Single quotes stand for double ones.</summary>
public sealed class NothingPassedOverTests : IDisposable
{
    private const string Rows = "'data':[{'name':'a'},{'name':'b'},{'name':'c'}]";
    private const string Matrix = "AACAPwAAAEAAAIA/AAAAQAAAQEAAAIBA";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Columns_in_the_names_of_folders_are_metadata_of_one_type_and_stay_in_a_copy()
    {
        Write("in/lang=en/month=01/p.csv", "id,x,y\na,1,2\nb,1,2\n");
        Write("in/lang=7/month=12/p.csv", "id,x,y\nc,3,4\n");
        Write("in/lang=pt%2FBR/month=__HIVE_DEFAULT_PARTITION__/p.csv", "id,x,y\nd,5,6\n");
        string[] rows =
        [
            """c|3 4|{"lang":"7","month":12}""",
            """a|1 2|{"lang":"en","month":1}""",
            """b|1 2|{"lang":"en","month":1}""",
            """d|5 6|{"lang":"pt/BR"}""",
        ];
        var read = Reading.OfPaths([folder.File("in")]);
        Assert.Equal(rows, read.Rows);
        Assert.EndsWith("metadata from 'lang' in the path, 'month' in the path", read.Description);
        Assert.Equal(rows[1..3], Reading.OfPaths([folder.File("in/lang=en/month=01/p.csv")]).Rows);

        Reading.CopyWithoutSecondRow([folder.File("in")], folder.File("out"));
        Assert.Equal([rows[0], .. rows[2..]], Reading.OfPaths([folder.File("out")]).Rows);
    }

    [Theory]
    [InlineData("all/t/metadata/00001-a.metadata.json", "all/t", "Iceberg")]
    [InlineData("all/t/metadata/v1.metadata.json", "all/t/data/lang=en", "Iceberg")]
    [InlineData("all/t/_delta_log/0.json", "all", "Delta")]
    [InlineData("all/t/.hoodie/hoodie.properties", "all", "Hudi")]
    public void A_table_with_a_log_is_refused_by_name_also_from_above_or_inside(string log, string read, string name)
    {
        Write(log, "{}");
        Write("all/t/data/lang=en/p.csv", "id,x,y\na,1,2\n");
        Reading.Refused(() => Reading.OfPaths([folder.File(read)]), name, "deleted rows");
    }

    [Theory]
    [InlineData(
        "x.json",
        "{'result':{'points':[{'id':1,'payload':{'a':1},'vector':[1,2],'shard_key':null}],'next_page_offset':null}}",
        "1|1 2|{'a':1}"
    )]
    [InlineData(
        "x.jsonl",
        "{'id':1,'score':0.5,'payload':{'score':9},'vector':[1,2]}",
        "1|1 2|{'score':9,'score_2':0.5}"
    )]
    [InlineData(
        "x.jsonl",
        "{'id':1,'kind':'k','payload':{'a':1},'vector':[1,2]}",
        "1|1 2|{'kind':'k','payload':{'a':1}}"
    )]
    [InlineData("x.csv", "id,vector,cmetadata\n1,'[1,2]','{''a'': [1]}'\n", "1|1 2|{'cmetadata':{'a':[1]}}")]
    [InlineData(
        "x.csv",
        "id,post,info\n1,it is a fine day,'{''a'': ''b c d e f g h i j''}'\n",
        "1|it is a fine day|{'info':{'a':'b c d e f g h i j'}}"
    )]
    [InlineData("x.csv", "id,vector\na,0.3|0.2|-1\nb,1|2|3\n", "a|0.3 0.2 -1")]
    [InlineData("x.csv", "id,f\na,0.3|0.2|-1\nb,0.1|0.5|3\n", "a|0.3 0.2 -1")]
    [InlineData("x.csv", "a,0.3|0.2|-1\nb,0.1|0.5|3\n", "a|0.3 0.2 -1")]
    [InlineData("x.csv", "id;vector\na;0,3|0,2\nb;0,1|0,5\n", "a|0.3 0.2")]
    [InlineData(
        "x.json",
        "{'data':[{'x':1,'y':2},{'x':3,'y':4},{'x':5,'y':6}],'kinds':['p','q','r']}",
        "0|1 2|{'kinds':'p'}"
    )]
    public void The_first_row_is_read_whole(string name, string file, string row) =>
        Assert.Equal(Quoted(row), Reading.OfText(name, Quoted(file)).Rows[0]);

    [Theory]
    [InlineData($"{{'embedding_dim':2,{Rows},'matrix':'{Matrix}'}}")]
    [InlineData($"{{'matrix':[1,2,1,2,3,4],{Rows}}}")]
    public void A_matrix_beside_the_rows_is_named_and_no_copy_leaves_it_out_of_step(string json)
    {
        Write("x.json", Quoted(json));
        Reading.Refused(() => Reading.OfPath(folder.File("x.json")), "'matrix'", "--text-column");

        var byName = new ReadOptions { TextColumn = "name" };
        Assert.Equal(["0|a", "1|b", "2|c"], Reading.OfPath(folder.File("x.json"), byName).Rows);
        Assert.Contains(
            "'matrix'",
            Assert
                .Throws<Core.RefusalException>(() =>
                    Reading.CopyWithoutSecondRow([folder.File("x.json")], folder.File("out.json"), byName)
                )
                .Message
        );
        Assert.False(File.Exists(folder.File("out.json")));
    }

    [Theory]
    [InlineData(
        "unique_id,x,y\n7,1,2\n8,3,4\n7,5,6\n",
        "column 'unique_id' has '7' more than once, so the ids are row numbers",
        "'unique_id'"
    )]
    [InlineData("p,1,2\nq,3,4\np,5,6\n", "column 1 has 'p' more than once", "1")]
    public void An_id_column_that_is_passed_over_for_a_repeat_is_named(string file, string note, string flag)
    {
        var read = Reading.OfText("x.csv", file);
        Assert.Equal(["0", "1", "2"], read.Ids);
        Assert.Contains(note, read.Notes);
        Assert.Contains($"--id-column {flag}.", read.Notes);
        Assert.DoesNotContain(note, Reading.OfText("x.csv", file, new ReadOptions { IdColumn = "none" }).Notes);
    }

    [Theory]
    [InlineData("x.csv", "id,text,title\n1,,a day at the sea\n2,,a night in the town\n")]
    [InlineData("x.csv", "id,text,stars,votes\n1,,5,2\n2, ,3,1\n")]
    [InlineData("x.jsonl", "{'id':1,'text':null,'body':'a day'}\n{'id':2,'text':null,'body':'a night'}")]
    [InlineData("x.jsonl", "{'id':1,'text':'','title':'a day'}\n{'id':2,'text':' ','title':'a night'}")]
    public void No_other_column_stands_in_for_an_empty_text(string name, string file) =>
        Reading.Refused(() => Reading.OfText(name, Quoted(file)), "column 'text' is empty", "--text-column");

    [Fact]
    public void An_empty_text_beside_vectors_is_no_fault() =>
        Assert.Equal(["1|1 2"], Reading.OfText("x.csv", "id,text,x,y\n1,,1,2\n").Rows);

    private static string Quoted(string text) => text.Replace('\'', '"');

    private void Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(folder.File(name))!);
        File.WriteAllText(folder.File(name), text);
    }
}
